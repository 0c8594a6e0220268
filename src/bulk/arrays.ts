// Reading a column that the engine cannot read where it lies. Each slice is copied first, since reading it can run a getter.
import type { DictionaryTest, Slice } from '../engine/bulk-columns'
import type { ValueType } from '../engine/bulk-plan'
import { copySpans, encodeWithDictionary, MIN_ROWS_FOR_DICTIONARY } from './array-spans'
import { type ColumnReader, type CopiedSlice, MAX_COPIED_ROWS, Validity } from './slices'
import { BAD, type Conversion, isBigInt, isNumeric } from './values'

/** An array, or anything else that is read by a function of the index. */
type Items = ArrayLike<unknown> | { length: number; get(index: number): unknown }

/** The buffers of finished copies, since a new one costs more than the copy. They are held weakly, so they cost no memory for long. */
const idleFloats: WeakRef<Float64Array>[] = []
const MAX_IDLE = 8

function floatsFor(count: number): Float64Array {
  const idle = idleFloats.pop()?.deref()
  return idle && idle.length >= count ? idle : new Float64Array(count)
}

function recycle({ numbers }: Slice): void {
  if (numbers instanceof Float64Array && idleFloats.length < MAX_IDLE) idleFloats.push(new WeakRef(numbers))
}

function copyLeadingNumbers(items: ArrayLike<unknown>, from: number, count: number, numbers: Float64Array): number {
  for (let row = 0; row < count; row++) {
    const item = items[from + row]
    if (typeof item !== 'number') return row
    numbers[row] = item
  }
  return count
}

function copyNumbers(
  items: ArrayLike<unknown>,
  from: number,
  count: number,
  type: ValueType,
  convert: Conversion,
): Slice {
  const takesNumbers = !isBigInt(type)
  const numbers = takesNumbers ? floatsFor(count) : (new BigInt64Array(count) as unknown as Float64Array)
  const validity = new Validity(count)
  let row = takesNumbers ? copyLeadingNumbers(items, from, count, numbers) : 0
  for (; row < count; row++) {
    const item = items[from + row]
    // The engine checks the range of a number itself.
    const value = takesNumbers && typeof item === 'number' ? item : convert(type, item)
    if (value === BAD) break
    if (value === undefined) validity.setMissing(row)
    else numbers[row] = value as number
  }
  return { length: row, numbers, validity: validity.bits }
}

class CopiedColumn implements ColumnReader {
  readonly length: number
  /** Whether its strings are still few enough for a dictionary. */
  private repeats: boolean

  constructor(
    private readonly items: Items,
    private readonly type: ValueType,
    private readonly convert: Conversion,
    private readonly fits: DictionaryTest,
  ) {
    this.length = items.length
    this.repeats = type === 'string' && items.length >= MIN_ROWS_FOR_DICTIONARY
  }

  endOfSlice(from: number): number {
    return Math.min(from + MAX_COPIED_ROWS, this.items.length)
  }

  slice(from: number, to: number): CopiedSlice {
    const { items } = this
    const count = to - from
    const slice =
      'get' in items && !Array.isArray(items)
        ? this.copy(
            Array.from({ length: count }, (_, i) => items.get(from + i)),
            0,
            count,
          )
        : this.copy(items as ArrayLike<unknown>, from, count)
    return Object.assign(slice, {
      copiedBytes: count * 8 + (slice.spans?.data.length ?? 0),
      release: () => recycle(slice),
    })
  }

  private copy(items: ArrayLike<unknown>, from: number, count: number): Slice {
    const { type, convert } = this
    if (isNumeric(type)) return copyNumbers(items, from, count, type, convert)
    const encoded = this.repeats ? encodeWithDictionary(items, from, count, convert, this.fits) : undefined
    this.repeats = encoded?.length === count
    return encoded ?? copySpans(items, from, count, type, convert)
  }
}

export function copiedColumn(items: Items, type: ValueType, convert: Conversion, fits: DictionaryTest): ColumnReader {
  return new CopiedColumn(items, type, convert, fits)
}
