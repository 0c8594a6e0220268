// `merge` and `subtract`, from saved bytes, another dict, or pairs.
import { counting } from '../bulk/bulk'
import { bytesOf, checkIterable, checkOptions } from '../checks'
import { misuse, tagOf, wrongType } from '../errors'
import { checkPair, mergeKey } from '../kinds/dict'
import type { DictLevel, Scalars } from '../kinds/field'
import type { Spec } from '../kinds/kind'
import { SharedObject, TABLE } from '../shared-object'
import { unframing } from './blocks'
import { loader } from './load'
import { kindText, rulesIn, save } from './save'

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
  if (open) throw misuse(`To merge ${open}() values, pass scalars: 'replace', or 'add' for numbers`)
  return scalars ?? 'add'
}

/** Whether a value is a plain object, of whichever realm. */
export function isRecord(value: unknown): value is Record<string, number> {
  if (tagOf(value) !== 'Object' || Symbol.iterator in (value as object)) return false
  return !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype)
}

export function merge(dict: SharedObject, source: unknown, scalars: Scalars): void {
  const table = dict[TABLE]
  const { level } = table
  const { ttl } = rulesIn(table)
  const other = source instanceof SharedObject && Symbol.iterator in source ? source[TABLE] : undefined
  const kind = kindText(level)
  counting(table, (progress) => {
    const bytes = bytesOf(source)
    if (bytes) {
      // The first pass only checks, so bad bytes change nothing.
      for (const pass of [undefined, scalars]) {
        const read = unframing(loader(kind, pass, ttl, pass ? progress : { applied: 0 }, () => table))
        read(bytes)
        read()
      }
    } else if (other && kindText(other.level) === kind) {
      const load = loader(kind, scalars, ttl, progress, () => table)
      for (const content of save(other, false)) load(content)
    } else {
      // A counter takes the pairs of any dict.
      if (other && !level.isCounter) throw misuse('The source has another kind or type of key')
      const pairs = level.isCounter && isRecord(source) ? Object.entries(source) : source
      checkIterable('The input', pairs)
      for (const pair of pairs as Iterable<unknown>) {
        const [key, value] = checkPair(pair)
        // A value with a bad part changes nothing.
        if (!level.isCounter) mergeKey(level, undefined, key, value, scalars)
        mergeKey(level, table, key, value, scalars)
        progress.applied++
      }
    }
  })
}
