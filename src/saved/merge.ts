// `merge` and `subtract`, from saved bytes, another dict, or pairs.
import { counting } from '../bulk/add-all'
import { bytesOf, checkIterable, checkOptions } from '../checks'
import { misuse, tagOf, wrongType } from '../errors'
import type { Table } from '../keys/place'
import { checkPair, mergeKey } from '../kinds/dict'
import type { DictLevel, Scalars } from '../kinds/field'
import type { Spec } from '../kinds/kind'
import type { Rules } from '../rules'
import { load } from './load'
import { kindText, save } from './save'

/** Options of `merge`. */
export interface MergeOptions {
  /** What to do with a bare scalar, which might be a sum or a maximum: `'add'` numbers, or `'replace'` any. */
  scalars?: 'add' | 'replace'
}

/** The types of the scalars in a kind that do not combine by themselves. */
function bareScalars(spec: Spec & { value?: Spec; fields?: object }): string[] {
  if (spec.role === 'scalar') return [spec.type]
  return (spec.type === 'dict' ? [spec.value] : Object.values(spec.fields ?? {})).flatMap(bareScalars)
}

export function scalarsFor({ kind }: DictLevel, options: MergeOptions | undefined): Scalars {
  const { scalars } = checkOptions(options)
  if (scalars !== undefined && scalars !== 'add' && scalars !== 'replace') {
    throw wrongType('scalars', "'add' or 'replace'", scalars)
  }
  const open = bareScalars(kind).find((type) => !scalars || (scalars === 'add' && !/^(int|float)/.test(type)))
  if (open)
    throw misuse(`Two values of ${open}() do not combine by themselves. Pass scalars: 'replace', or 'add' for numbers`)
  return scalars ?? 'add'
}

/** Whether a value is a plain object, of whichever realm. */
export function isRecord(value: unknown): value is Record<string, number> {
  if (tagOf(value) !== 'Object' || Symbol.iterator in (value as object)) return false
  return !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype)
}

/** If the source is a dict, `other` is its table and its rules. */
export function merge(
  table: Table<DictLevel>,
  source: unknown,
  scalars: Scalars,
  other?: [Table<DictLevel>, Rules],
): void {
  const { level } = table
  counting(table, (progress) => {
    const bytes = bytesOf(source)
    // A counter takes the pairs of any dict, unless they have deadlines to keep.
    if (bytes || (other && !(level.isCounter && other[1].ttl === undefined))) {
      const loading = { kind: kindText(level), scalars, applied: 0, open: () => table }
      if (bytes) load({ ...loading, isTrial: true }, [bytes])
      else if (other && kindText(other[0].level) !== loading.kind) {
        throw misuse('The other dict has another kind or type of key')
      }
      load(Object.assign(progress, loading), other ? save(...other, false) : [bytes as Uint8Array])
      return
    }
    const pairs = level.isCounter && isRecord(source) ? Object.entries(source) : source
    checkIterable('The input', pairs)
    for (const pair of pairs as Iterable<unknown>) {
      const [key, value] = checkPair(pair)
      // A value with a bad part changes nothing.
      if (!level.isCounter) mergeKey(level, undefined, key, value, scalars)
      mergeKey(level, table, key, value, scalars)
      progress.applied++
    }
  })
}
