// `addAll` of a `DefaultDict`: a column of keys, and one of values.
import type { Progress } from '../engine/bulk'
import { pathTo } from '../engine/path'
import { addToStats } from '../engine/summaries'
import type { Dict } from '../kinds/field'
import { checkSample, StatsField } from '../kinds/stats'
import { misuse, wrongType } from '../support/errors'
import { checkColumns, inPairs } from './add-all'
import { KeyNumbers, MAX_KEYS } from './key-numbers'
import { withProgress } from './progress'

/** From this length on, private sums pay for their tables. */
const SUMMED_LENGTH = 4096

export function addColumns(dict: Dict, keys: Iterable<unknown>, values: Iterable<unknown>): void {
  const field = dict.values
  withProgress(dict, (progress) => {
    if (!field.add) {
      throw misuse(`addAll() needs a kind whose ref has add() or push(), and this dict holds ${field.spec.type}()`)
    }
    const length = checkColumns(keys, 'values', values)
    if (field instanceof StatsField && length >= SUMMED_LENGTH && !dict.node.hasPolicy) {
      addSamples(dict, field, keys as unknown[], values as unknown[], progress)
      return
    }
    inPairs(keys, 'values', values, progress, (key, value) => {
      if (value === undefined) throw wrongType('Each of values', 'defined', value)
      field.add?.(pathTo(dict, key), value)
    })
  })
}

/** A key's first sample goes to the dict, so that it fails in its turn. The others are summed in private, and added in one step. */
function addSamples(dict: Dict, field: StatsField, keys: unknown[], samples: unknown[], progress: Progress): void {
  const numbers = new KeyNumbers(dict.node.keyType)
  /** The count, sum, minimum and maximum of each key, by its number. */
  const sums = new Float64Array(MAX_KEYS * 4)
  const flush = (): void =>
    numbers.flush((key, number) => {
      const at = number * 4
      if (sums[at]) addToStats(pathTo(dict, key), field.node, sums[at + 1], sums[at + 2], sums[at + 3], sums[at])
      progress.applied += sums[at]
    })
  try {
    for (let i = 0; i < keys.length; i++) {
      i = sumRepeats(numbers, sums, keys, samples, i)
      if (i >= keys.length) break
      const path = pathTo(dict, keys[i])
      field.add(path, samples[i])
      progress.applied++
      if (numbers.isFull) flush()
      const at = numbers.add(path.key) * 4
      sums[at] = sums[at + 1] = 0
      sums[at + 2] = Infinity
      sums[at + 3] = -Infinity
    }
  } finally {
    flush()
  }
}

/** Sums the samples from `from` on for as long as their keys have numbers, and returns how far it came. */
function sumRepeats(
  numbers: KeyNumbers,
  sums: Float64Array,
  keys: unknown[],
  samples: unknown[],
  from: number,
): number {
  let i = from
  for (; i < keys.length; i++) {
    const at = numbers.numberOf(keys[i]) * 4
    if (at < 0) break
    const sample = checkSample(samples[i])
    sums[at]++
    sums[at + 1] += sample
    sums[at + 2] = Math.min(sums[at + 2], sample)
    sums[at + 3] = Math.max(sums[at + 3], sample)
  }
  return i
}
