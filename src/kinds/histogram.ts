// `histogram`, and the buckets of its samples. `histogram-parts.ts` has how it is stored.
import type { Addend } from '../engine/bulk-plan'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import type { Node } from '../engine/schema'
import { addToHistogram } from '../engine/summaries'
import { checkCount, checkIterable } from '../support/checks'
import { outOfRange, wrongType } from '../support/errors'
import { flatConstructor } from '../support/hidden-classes'
import { checkOptions, refuseOptions } from '../support/options'
import { type ColumnType, type Descriptor, Field } from './field'
import { addPart, combined, decodeParts, histogramLayout, type Part, pagesOf, partOf } from './histogram-parts'
import { type Kind, makeKind, type Spec } from './kind'
import { intSpec } from './numbers'
import { BaseRef } from './ref'
import type { Cell } from './sparse-array'
import { checkSample, checkSummary, type Stats, type StatsRef, statsOf } from './stats'

/** The plain value of `histogram()`. */
export interface Histogram extends Stats {
  /** Each bucket's upper bound, which it includes, and its own count; ascending. */
  buckets: [upperBound: number, count: number][]
}

/** A ref to a histogram. */
export interface HistogramRef extends StatsRef<Histogram> {
  /** As the function `quantile`, of what `read()` gives. */
  quantile(q: number): number
}

/** Options of `histogram`. */
export interface HistogramOptions {
  /** The upper bounds of fixed buckets, finite and ascending. Default: buckets that keep any quantile within 1%. */
  bounds?: Iterable<number>
}

/**
 * Statistics of samples, with their counts in buckets.
 * @example
 * const ms = new DefaultDict(histogram()).get('/home')
 * ms.add(12)
 * ms.quantile(0.99) // 12
 */
export function histogram(options?: HistogramOptions): Kind<Histogram, HistogramRef, 'data'> {
  const given = checkOptions('histogram()', options, ['bounds']).bounds
  if (given !== undefined) checkIterable('bounds', given)
  const bounds = given === undefined ? given : Object.freeze([...given])
  bounds?.forEach((bound, i) => {
    if (typeof bound !== 'number') throw wrongType('Each of bounds', 'a number', bound)
    if (!Number.isFinite(bound)) throw outOfRange('Each of bounds', 'finite (Infinity is added for you)', bound)
    if (bound <= bounds[i - 1]) throw outOfRange('bounds', `ascending, with more than ${bounds[i - 1]} next`, bound)
  })
  return makeKind(histogramDescriptor, { bounds }, [intSpec()])
}

export const histogramDescriptor: Descriptor<Spec & { bounds?: number[] }> = {
  type: 'histogram',
  role: 'data',
  layout: histogramLayout,
  bind: (spec, node) => new HistogramField(spec, node, spec.bounds && [...spec.bounds, Infinity]),
}

// Without bounds, each bucket is this much wider than the last, as in DDSketch. Bucket 0 is for zero, bucket ONE ends at
// 1, and bucket -n ends at minus the end of bucket n. Saved histograms have these numbers, so they never change.
const GROWTH = 1.02
const ONE = 38000
const LOG_GROWTH = Math.log(GROWTH)

/** Where a number lies on the scale of the buckets. */
function scaleOf(value: number): number {
  return value && Math.sign(value) * (Math.log(Math.abs(value)) / LOG_GROWTH + ONE)
}

const MILLION = 1e6

/** `ceil(q * count)` for the fraction that `q` stands for. As floats, 0.55 * 100 is over 55, and 99.9 / 100 is over 0.999. */
function rankOf(q: number, count: number): number {
  const millionths = Math.round(q * MILLION)
  // For another fraction, such as 5 / 6, it is enough to take off what rounding may have added.
  if (Math.abs(q - millionths / MILLION) > Number.EPSILON) return Math.ceil(q * (1 - 2 * Number.EPSILON) * count)
  // The count is split so that both products are safe integers.
  const rest = count % MILLION
  return ((count - rest) / MILLION) * millionths + Math.ceil((rest * millionths) / MILLION)
}

/**
 * The sample of rank `ceil(q * count)` in a histogram's value, to within 1%. With `bounds`, it is interpolated within its
 * bucket. An empty histogram gives `NaN`.
 */
export function quantile(value: Histogram, q: number): number {
  if (!Array.isArray(value?.buckets)) throw wrongType('value', "a histogram's plain value", value)
  if (typeof q !== 'number') throw wrongType('q', 'a number', q)
  if (!(q >= 0 && q <= 1)) throw outOfRange('q', 'from 0 to 1', q)
  const { buckets, min, max } = value
  const clamp = (x: number, low: number, high: number): number => Math.min(Math.max(x, low), high)
  let rank = Math.max(rankOf(q, value.count), 1)
  for (const [i, [bound, count]] of buckets.entries()) {
    rank -= count
    if (rank > 0) continue
    // Only fixed buckets end at infinity, which JSON writes as null.
    if (!Number.isFinite(buckets[buckets.length - 1][0])) {
      const [low, high] = [min, max].map((x) => clamp(x, buckets[i - 1]?.[0] ?? -Infinity, bound ?? Infinity))
      if (rank && low < high) return high * (1 + rank / count) - low * (rank / count)
      // With no `max` yet, the first bucket has only its bound to go by.
      return high > -Infinity ? high : low
    }
    const middle = bound * ((bound < 0 ? 2 * GROWTH : 2) / (1 + GROWTH))
    // In a file of version 1, a sample may be missing from `min` and `max`, so they count only within the bucket.
    const closer = clamp(middle, min, max)
    return Math.abs(closer / middle - 1) <= GROWTH - 1 ? closer : middle
  }
  return NaN
}

/** A histogram on its way from saved bytes into a merge. It keeps its parts, and the numbers of its buckets. */
class SavedParts {
  constructor(readonly parts: Part[]) {}
}

class HistogramField extends Field<Histogram> {
  private readonly pages = pagesOf(this.node)

  constructor(
    spec: Spec,
    node: Node,
    /** The upper bounds of fixed buckets, with `Infinity` last. */
    private readonly bounds: number[] | undefined,
  ) {
    super(spec, node)
  }

  private boundOf(bucket: number): number {
    if (this.bounds) return this.bounds[bucket]
    return Math.sign(bucket) * Math.min(Math.exp((Math.abs(bucket) - ONE) * LOG_GROWTH), Number.MAX_VALUE)
  }

  private bucketOf(sample: number): number {
    const { bounds } = this
    if (!bounds) return Math.ceil(scaleOf(sample))
    let low = 0
    for (let high = bounds.length - 1; low < high; ) {
      const middle = (low + high) >> 1
      if (sample > bounds[middle]) low = middle + 1
      else high = middle
    }
    return low
  }

  private histogramOf(parts: Part[]): Histogram {
    const { sum, min, max, buckets: numbers, counts } = combined(parts)
    const buckets = (this.bounds ?? []).map((bound): [number, number] => [bound, 0])
    let total = 0
    for (const [i, count] of counts.entries()) {
      if (this.bounds) buckets[numbers[i]][1] = count
      else buckets.push([this.boundOf(numbers[i]), count])
      total += count
    }
    return { ...statsOf(total, sum, min, max), buckets }
  }

  ref(path: Path): HistogramRef {
    return new NewSharedHistogram(path, this)
  }

  initial(): Histogram {
    return this.histogramOf([])
  }

  decode(results: Results, live?: Path): Histogram
  decode(results: Results, live?: Path): Histogram | SavedParts {
    const parts = decodeParts(this.node, results, live)
    return results.isSaved ? new SavedParts(parts) : this.histogramOf(parts)
  }

  override columnType(): ColumnType {
    return 'statistics'
  }

  override add(path: Path, sample: unknown): void {
    addToHistogram(path, this.pages, this.bucketOf(checkSample(sample)), sample as number)
  }

  override addend(): Addend {
    const findBuckets = (samples: Float64Array, buckets: Int32Array): void => {
      for (let i = 0; i < samples.length; i++) buckets[i] = this.bucketOf(samples[i])
    }
    return { type: 'sample', fold: 'histogram', node: this.pages, findBuckets }
  }

  /** The buckets of a plain value, by their numbers. */
  private cellsOf({ buckets }: Histogram): Cell[] {
    checkIterable('buckets', buckets)
    return [...buckets].map(([bound, count], i): Cell => {
      const bucket = this.bounds ? i : Math.round(scaleOf(bound))
      // Engines differ in the last bits of `exp`, and the least numbers have few bits.
      const own = this.boundOf(bucket)
      if (own !== bound && !(Math.abs(own - bound) < (this.bounds ? 0 : Math.abs(own) * 1e-9 + 1e-321))) {
        throw outOfRange("A bucket's bound", "one of this histogram's", bound)
      }
      return [bucket, checkCount("A bucket's count", count)]
    })
  }

  private hasBucket(bucket: number): boolean {
    if (!Number.isInteger(bucket)) return false
    return this.bounds ? bucket >= 0 && bucket < this.bounds.length : Math.abs(bucket) <= 2 * ONE
  }

  check(value: unknown): Part[] {
    const parts = value instanceof SavedParts ? value.parts : [partOf(Object(value), this.cellsOf(Object(value)))]
    for (const part of parts) {
      checkSummary(part)
      const stray = part.buckets.find((bucket, i, all) => !this.hasBucket(bucket) || (i > 0 && bucket <= all[i - 1]))
      if (stray !== undefined)
        throw outOfRange("A bucket's number", "one of this histogram's, in ascending order", stray)
    }
    return parts
  }

  merge(path: Path, value: unknown): void {
    for (const part of this.check(value)) addPart(path, this.node, part)
  }
}

class SharedHistogram extends BaseRef<Histogram, HistogramField> implements HistogramRef {
  add(sample: number, extra?: unknown): void {
    if (extra !== undefined) refuseOptions('add()', extra)
    this.$field.add(this.$path, sample)
  }

  quantile(q: number): number {
    return quantile(this.read(), q)
  }
}

const NewSharedHistogram = /* @__PURE__ */ flatConstructor(SharedHistogram)
