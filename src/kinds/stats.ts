// `stats`, and what a histogram has in common with it.
import type { Addend } from '../engine/bulk-plan'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { layouts } from '../engine/schema'
import { addToStats, decodeSummary, type Summary } from '../engine/summaries'
import { checkCount } from '../support/checks'
import { outOfRange, wrongType } from '../support/errors'
import { flatConstructor } from '../support/hidden-classes'
import { refuseOptions } from '../support/options'
import { type ColumnType, type Descriptor, Field } from './field'
import { type Kind, makeKind } from './kind'
import { checkFloat } from './numbers'
import { refuseKindOptions } from './policy'
import { BaseRef, type Ref } from './ref'

/** The plain value of `stats()`. */
export interface Stats {
  /** The number of samples. */
  count: number
  /** Their sum. */
  sum: number
  /** The least sample, or `Infinity` if there is none. */
  min: number
  /** The greatest sample, or `-Infinity` if there is none. */
  max: number
  /** `sum / count`, or `NaN` if there is no sample. */
  mean: number
}

/** A ref to statistics. */
export interface StatsRef<Value = Stats> extends Ref<Value> {
  /** Takes a sample, which must be finite, in one atomic step. */
  add(sample: number): void
}

/**
 * The count, sum, least, greatest and mean of samples.
 * @example
 * const latency = new DefaultDict(stats())
 * latency.get('/home').add(12.5)
 * latency.peek('/home') // { count: 1, sum: 12.5, min: 12.5, max: 12.5, mean: 12.5 }
 */
export function stats(): Kind<Stats, StatsRef, 'data'>
export function stats(extra?: unknown): Kind<Stats, StatsRef, 'data'> {
  refuseKindOptions('stats()', extra)
  return makeKind(statsDescriptor, {})
}

export const statsDescriptor: Descriptor = {
  type: 'stats',
  role: 'data',
  layout: () => layouts.summary(),
  bind: (spec, node) => new StatsField(spec, node),
}

export function checkSample(sample: unknown): number {
  if (typeof sample !== 'number') throw wrongType('A sample', 'a number', sample)
  if (!Number.isFinite(sample)) throw outOfRange('A sample', 'finite', sample)
  return sample
}

export function statsOf(count: number, sum: number, min: number, max: number): Stats {
  return { count, sum, min, max, mean: count ? sum / count : NaN }
}

/** Checks a summary that is to be merged. */
export function checkSummary({ sum, min, max, counts }: Summary): void {
  for (const count of counts) checkCount('count', count)
  for (const float of [sum, min, max]) checkFloat(float)
  if (Number.isNaN(min) || Number.isNaN(max)) throw outOfRange('min and max', 'samples', NaN)
}

/** Whether to merge it would change nothing. The count alone does not tell: a file of version 1 may have a sum without one. */
export function isEmpty({ sum, min, max, counts }: Summary): boolean {
  return sum === 0 && min === Infinity && max === -Infinity && counts.every((count) => count === 0)
}

export class StatsField extends Field<Stats> {
  override readonly isGathered = true

  ref(path: Path): StatsRef {
    return new NewSharedStats(path, this)
  }

  initial(): Stats {
    return statsOf(0, 0, Infinity, -Infinity)
  }

  decode(results: Results): Stats {
    const { sum, min, max, counts } = decodeSummary(results, 1)
    return statsOf(counts[0], sum, min, max)
  }

  override columnType(): ColumnType {
    return 'statistics'
  }

  override add(path: Path, given: unknown): void {
    const sample = checkSample(given)
    addToStats(path, this.node, sample, sample, sample, 1)
  }

  override addend(): Addend {
    return { type: 'sample', fold: 'stats', node: this.node }
  }

  check(value: unknown): Summary {
    const { count, sum, min, max } = Object(value) as Stats
    const summary = { sum, min, max, counts: [count] }
    checkSummary(summary)
    return summary
  }

  merge(path: Path, value: unknown): void {
    const summary = this.check(value)
    if (!isEmpty(summary)) addToStats(path, this.node, summary.sum, summary.min, summary.max, summary.counts[0])
  }
}

class SharedStats extends BaseRef<Stats, StatsField> implements StatsRef {
  add(sample: number, extra?: unknown): void {
    if (extra !== undefined) refuseOptions('add()', extra)
    this.$field.add(this.$path, sample)
  }
}

const NewSharedStats = /* @__PURE__ */ flatConstructor(SharedStats)
