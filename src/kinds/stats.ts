// Statistics, and what a histogram has in common with them. `assembly/values/samples.ts` gives the order of an add.
import { CallFlag, CREATES, EXPECTED, Op } from '../../assembly/abi'
import { checkCount } from '../checks'
import type { Results } from '../engine/mailbox'
import { outOfRange, wrongType } from '../errors'
import type { Place } from '../keys/place'
import { Field } from './field'
import { type Kind, makeKind, type Spec } from './kind'
import { INT, type NumberField } from './numbers'
import { BaseRef, flatConstructor, type Ref } from './ref'

/** The plain value of `stats()`. With no samples, `min` is `Infinity`, `max` is `-Infinity` and `mean` is `NaN`. */
export interface Stats {
  count: number
  sum: number
  min: number
  max: number
  mean: number
}

/** A ref to statistics. */
export interface StatsRef<Value = Stats> extends Ref<Value> {
  /** Takes a sample, which must be finite. */
  add(sample: number): void
}

/** The count, sum, least, greatest and mean of samples. */
export function stats(): Kind<Stats, StatsRef, 'data'> {
  return makeKind('stats', 'data', {})
}

export function checkSample(sample: unknown): number {
  if (typeof sample !== 'number') throw wrongType('A sample', 'a number', sample)
  if (!Number.isFinite(sample)) throw outOfRange('A sample', 'finite', sample)
  return sample
}

/** The cells of a summary, in the order in which the engine folds a sample into them. */
export const SUMMARY: Spec[] = [0, Infinity, -Infinity].map((initial) => ({ ...INT, type: 'float', initial }))
const FOLDS = [Op.Add, Op.Min, Op.Max]

export function statsOf(count: number, sum = 0, min = Infinity, max = -Infinity): Stats {
  return { count, sum, min, max, mean: count ? sum / count : NaN }
}

/** Its parts are the three of the summary, and then whatever counts the samples. */
export class StatsField extends Field<Stats> {
  declare parts: NumberField[]
  readonly summaryAt: number = this.parts[0].offset
  readonly countsAt: number = this.parts[3].offset

  override defaultValue(): Stats {
    return statsOf(0)
  }

  valueFrom(results: Results, _place: Place | undefined): Stats {
    const [sum, min, max, count] = this.parts.map(() => results.next<number>())
    return statsOf(count, sum, min, max)
  }

  /** The number of the sample's bucket, or NaN if there is only one count. */
  bucketOf(_sample: number): number {
    return NaN
  }

  add(place: Place, sample: number): void {
    const bucket = this.bucketOf(checkSample(sample))
    const { engine, guard, summaryAt, countsAt } = this
    const { entry, stamp } = place
    const folded = entry > 0 ? engine.sampleWarm(entry, stamp, guard, summaryAt, countsAt, bucket, sample) : -1
    if (folded < 3) this.addRest(place, sample, bucket, folded)
  }

  /** Finishes a sample that only `folded` cells of the summary have. Below 0, it has not been counted either. */
  private addRest(place: Place, sample: number, bucket: number, folded: number): void {
    this.mail.put(EXPECTED, bucket)
    const op = Op.Sample | CREATES | (this.walks ? CallFlag.InPage : 0)
    if (folded < 0) folded = place.ask(op, this.parts[3].node, sample) as number
    // A drain has taken the rest of the summary.
    for (; folded < FOLDS.length; folded++) this.parts[folded].change(place, FOLDS[folded], sample)
  }

  mergeCounts(place: Place | undefined, { count }: Stats): void {
    checkCount('count', count)
    if (place) this.parts[3].change(place, Op.Add, count)
  }

  override merge(place: Place | undefined, value: Stats): void {
    this.mergeCounts(place, Object(value))
    for (const [i, part] of [value.sum, value.min, value.max].entries()) {
      if (Number.isNaN(this.parts[i].codec.encode(part)) && i) throw outOfRange('min and max', 'samples', part)
      if (place) this.parts[i].change(place, FOLDS[i], part)
    }
  }

  override ref(place: Place): StatsRef {
    return new NewStats(place, this)
  }
}

export class StatsCell extends BaseRef<Stats, StatsField> implements StatsRef {
  add(sample: number): void {
    this.$field.add(this.$place, sample)
  }
}

const NewStats = /* @__PURE__ */ flatConstructor(StatsCell)
