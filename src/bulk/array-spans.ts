// Copying the strings or bytes of an array into spans. To encode each string by itself takes longer than all the engine's work on it.
import type { DictionaryTest, Slice, Spans } from '../engine/bulk-columns'
import type { ValueType } from '../engine/bulk-plan'
import { isKeyLength } from '../engine/key-types'
import { ByteBuffer } from '../support/bytes'
import { encodePrivate } from '../support/text'
import { MAX_COPIED_BYTES, Validity } from './slices'
import { BAD, type Conversion, strictly } from './values'

/** Longer strings are encoded one by one, and get no code. */
const MAX_SHORT_STRING = 256
/** This many strings are joined, and then encoded by one call. */
const RUN_LENGTH = 1024
/** With more words than this, or than one for each ROWS_PER_WORD rows, a `Map` of their codes costs more than it saves. */
const MAX_WORDS = 2 ** 14
const ROWS_PER_WORD = 8
/** In fewer rows, it cannot save what it costs to try. */
export const MIN_ROWS_FOR_DICTIONARY = 2 ** 15

function isShortString(item: unknown): item is string {
  return typeof item === 'string' && item.length <= MAX_SHORT_STRING
}

/** Copies runs of short strings for as long as they are ASCII, in which a string's length is that of its bytes. Returns how many. */
function copyLeadingAscii(
  items: ArrayLike<unknown>,
  from: number,
  count: number,
  offsets: Int32Array,
  data: ByteBuffer,
): number {
  let first = 0
  for (let isFullRun = true; isFullRun && data.length < MAX_COPIED_BYTES; ) {
    const run: string[] = []
    let end = data.length
    for (let row = first; row < count && run.length < RUN_LENGTH; offsets[++row] = end) {
      const item = items[from + row]
      if (!isShortString(item)) break
      run.push(item)
      end += item.length
    }
    const text = run.join('')
    if (encodePrivate(text, data.reserve(text.length * 3), data.length) !== end) break
    data.length = end
    first += run.length
    isFullRun = run.length === RUN_LENGTH
  }
  return first
}

export function copySpans(
  items: ArrayLike<unknown>,
  from: number,
  count: number,
  type: ValueType,
  convert: Conversion,
): Slice {
  const offsets = new Int32Array(count + 1)
  const data = new ByteBuffer()
  const validity = new Validity(count)
  const takesStrings = type === 'string'
  let row = takesStrings ? copyLeadingAscii(items, from, count, offsets, data) : 0
  for (; row < count && data.length < MAX_COPIED_BYTES; offsets[++row] = data.length) {
    const item = items[from + row]
    const value = takesStrings && typeof item === 'string' ? item : convert(type, item)
    if (value === undefined) validity.setMissing(row)
    else if (value === BAD || !isKeyLength((value as string).length)) break
    else if (typeof value === 'string') data.length = encodePrivate(value, data.reserve(value.length * 3), data.length)
    else data.append(value as Uint8Array)
  }
  return { length: row, spans: { offsets, data: data.take() }, validity: validity.bits }
}

/**
 * Gives each distinct string a code, and encodes it only once. The slice ends where the strings become too many. There is none if
 * the engine has no room for its dictionary.
 */
export function encodeWithDictionary(
  items: ArrayLike<unknown>,
  from: number,
  count: number,
  convert: Conversion,
  fits: DictionaryTest,
): Slice | undefined {
  const codeOf = new Map<unknown, number>()
  const maxWords = Math.min(count / ROWS_PER_WORD, MAX_WORDS)
  const codes = new Int32Array(count)
  const validity = new Validity(count)
  let row = 0
  for (; row < count; row++) {
    const item = items[from + row]
    const code = codeOf.get(item)
    if (code !== undefined) codes[row] = code
    else if (isShortString(item) && codeOf.size < maxWords) {
      codes[row] = codeOf.size
      codeOf.set(item, codeOf.size)
    } else if (convert('string', item) === undefined) validity.setMissing(row)
    else break
  }
  const words = copySpans([...codeOf.keys()], 0, codeOf.size, 'string', strictly)
  const spans = words.spans as Spans
  if (words.length === 0 || words.length < codeOf.size || !fits(words.length, spans.data.length)) return undefined
  return { length: row, numbers: codes, spans, validity: validity.bits }
}
