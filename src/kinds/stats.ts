// `stats`, and what a histogram has in common with it. `assembly/values/samples.ts` says how a sample is added.

import { addToNumber, lowerNumber, raiseNumber } from '../engine/numbers'
import { addToStats } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { layouts, type Node } from '../engine/schema'
import { checkCount } from '../support/checks'
import { outOfRange, wrongType } from '../support/errors'
import { flatConstructor } from '../support/hidden-classes'
import { refuseOptions } from '../support/options'
import { type Descriptor, Field } from './field'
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
  /** Takes a sample, which must be finite. */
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
  layout: () => layouts.samples(layouts.int(0)),
  bind: (spec, node) => new StatsField(spec, node),
}

export function checkSample(sample: unknown): number {
  if (typeof sample !== 'number') throw wrongType('A sample', 'a number', sample)
  if (!Number.isFinite(sample)) throw outOfRange('A sample', 'finite', sample)
  return sample
}

/** The sum, the minimum and the maximum of some samples. */
export type Summary = [sum: number, min: number, max: number]

export const EMPTY_SUMMARY: Summary = [0, Infinity, -Infinity]

export function statsOf(count: number, [sum, min, max]: Summary): Stats {
  return { count, sum, min, max, mean: count ? sum / count : NaN }
}

export function decodeSummary(results: Results): Summary {
  return [results.next(), results.next(), results.next()]
}

/** The summary of a plain value that is to be merged. */
export function checkSummary({ sum, min, max }: Stats): Summary {
  const summary = [sum, min, max].map(checkFloat) as Summary
  if (Number.isNaN(min) || Number.isNaN(max)) throw outOfRange('min and max', 'samples', NaN)
  return summary
}

/** The node has the layout `samples`. */
export function mergeSummary(path: Path, { parts }: Node, [sum, min, max]: Summary): void {
  addToNumber(path, parts[0], sum)
  lowerNumber(path, parts[1], min)
  raiseNumber(path, parts[2], max)
}

export class StatsField extends Field<Stats> {
  ref(path: Path): StatsRef {
    return new NewSharedStats(path, this)
  }

  initial(): Stats {
    return statsOf(0, EMPTY_SUMMARY)
  }

  decode(results: Results): Stats {
    const summary = decodeSummary(results)
    return statsOf(results.next(), summary)
  }

  override add(path: Path, sample: unknown): void {
    addToStats(path, this.node, checkSample(sample))
  }

  check(value: unknown): [count: number, summary: Summary] {
    return [checkCount('count', Object(value).count), checkSummary(value as Stats)]
  }

  merge(path: Path, value: unknown): void {
    const [count, summary] = this.check(value)
    addToNumber(path, this.node.parts[3], count)
    mergeSummary(path, this.node, summary)
  }
}

class SharedStats extends BaseRef<Stats, StatsField> implements StatsRef {
  add(sample: number, extra?: unknown): void {
    if (extra !== undefined) refuseOptions('add()', extra)
    this.$field.add(this.$path, sample)
  }
}

const NewSharedStats = /* @__PURE__ */ flatConstructor(SharedStats)
