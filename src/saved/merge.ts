// `merge` and `subtract`, from saved bytes, another dict, or pairs.
import { withProgress } from '../bulk/progress'
import type { Progress } from '../engine/bulk'
import { checkEntry, checkPair, mergeEntry } from '../kinds/dict'
import type { Dict, Scalars } from '../kinds/field'
import { bytesOf, checkIterable } from '../support/checks'
import { misuse, tagOf, wrongType } from '../support/errors'
import { checkOptions } from '../support/options'
import { unframing, VERSION } from './blocks'
import { type Action, loader, negated } from './load'
import { contentsOf, signatureOfDict } from './save'

/** Options of `merge`. */
export interface MergeOptions {
  /**
   * What to do with a bare scalar, which might be a sum or a maximum: `'add'` numbers, or `'replace'` any. There is no
   * default, so a kind that has one needs this.
   */
  scalars?: 'add' | 'replace'
}

type MergeAction = Exclude<Action, 'check'>

export function scalarsFor({ values }: Dict, options: MergeOptions | undefined): Scalars {
  const { scalars } = checkOptions('merge()', options, ['scalars'])
  if (scalars !== undefined && scalars !== 'add' && scalars !== 'replace') {
    throw wrongType('scalars', "'add' or 'replace'", scalars)
  }
  const scalar = values.findUnmergeable(scalars)
  if (scalar?.type === 'float' && scalars === 'add') {
    const way = "Pass scalars: 'replace', or call min() or max() for each key; stats() merges both by itself"
    throw misuse(`scalars: 'add' cannot merge a float() whose initial value is infinite or NaN. ${way}`)
  }
  if (scalar) throw misuse(`To merge ${scalar.type}() values, pass scalars: 'replace', or 'add' for numbers`)
  return scalars ?? 'add'
}

/** Whether a value is a plain object, of whichever realm. */
export function isRecord(value: unknown): value is Record<string, number> {
  if (tagOf(value) !== 'Object' || Symbol.iterator in (value as object)) return false
  return !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype)
}

function mergePairs(dict: Dict, source: unknown, action: MergeAction, progress: Progress): void {
  const pairs = dict.isCounter && isRecord(source) ? Object.entries(source) : source
  checkIterable('The input', pairs)
  for (const pair of pairs as Iterable<unknown>) {
    const [key, value] = checkPair(pair)
    // A value with a bad part changes nothing.
    if (!dict.isCounter) checkEntry(dict, key, value)
    if (action === 'subtract') mergeEntry(dict, key, negated(value), 'add')
    else mergeEntry(dict, key, value, action)
    progress.applied++
  }
}

/** `sourceDict` is the dict behind `source`, if that is one. */
export function merge(dict: Dict, source: unknown, sourceDict: Dict | undefined, action: MergeAction): void {
  const signature = signatureOfDict(dict)
  const open = (): Dict => dict
  withProgress(dict, (progress) => {
    const bytes = bytesOf(source)
    const options = { signature, action, progress, open }
    if (bytes) {
      // The first pass only checks, so bad bytes change nothing.
      for (const pass of [{ ...options, action: 'check' as const, progress: { applied: 0 } }, options]) {
        const read = unframing(loader(pass))
        read(bytes)
        read()
      }
    } else if (sourceDict && signatureOfDict(sourceDict) === signature) {
      const load = loader(options)
      for (const content of contentsOf(sourceDict, 'copy')) load(content, VERSION)
    } else if (sourceDict && !dict.isCounter) throw misuse('The source has another kind or type of key')
    // A counter takes the pairs of any dict.
    else mergePairs(dict, source, action, progress)
  })
}
