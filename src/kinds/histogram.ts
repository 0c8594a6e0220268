import { addToHistogram, mergeBucket } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { layouts, type Node } from '../engine/schema'
import { checkCount, checkIterable } from '../support/checks'
import { outOfRange, wrongType } from '../support/errors'
import { flatConstructor } from '../support/hidden-classes'
import { checkOptions, refuseOptions } from '../support/options'
import { type Descriptor, Field } from './field'
import { type Kind, makeKind, type Spec } from './kind'
import { intSpec } from './numbers'
import { BaseRef } from './ref'
import { type Cell, decodeCells } from './sparse-array'
import {
  checkSample,
  checkSummary,
  decodeSummary,
  EMPTY_SUMMARY,
  mergeSummary,
  type Stats,
  type StatsRef,
  type Summary,
  statsOf,
} from './stats'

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
  layout: () => layouts.samples(layouts.sparseArray()),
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
    // A sample that raced with a drain may be missing from `min` and `max`, so they count only within the bucket.
    const closer = clamp(middle, min, max)
    return Math.abs(closer / middle - 1) <= GROWTH - 1 ? closer : middle
  }
  return NaN
}

/** A histogram from saved bytes also has its cells, since among the least numbers a bound does not tell its bucket. */
type Mergeable = Histogram & { cells?: Cell[] }

class HistogramField extends Field<Histogram> {
  private readonly buckets = this.node.parts[3]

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

  private histogramOf(summary: Summary, cells: Cell[]): Histogram {
    const buckets = (this.bounds ?? []).map((bound): [number, number] => [bound, 0])
    let total = 0
    for (const [bucket, count] of cells) {
      if (this.bounds) buckets[bucket][1] = count
      else buckets.push([this.boundOf(bucket), count])
      total += count
    }
    return { ...statsOf(total, summary), buckets }
  }

  ref(path: Path): HistogramRef {
    return new NewSharedHistogram(path, this)
  }

  initial(): Histogram {
    return this.histogramOf(EMPTY_SUMMARY, [])
  }

  decode(results: Results, live?: Path): Mergeable {
    const summary = decodeSummary(results)
    const cells = decodeCells(this.buckets, results, live)
    const value = this.histogramOf(summary, cells)
    return results.isSaved ? { ...value, cells } : value
  }

  override add(path: Path, sample: unknown): void {
    addToHistogram(path, this.node, this.bucketOf(checkSample(sample)), sample as number)
  }

  check(value: unknown): [cells: Cell[], summary: Summary] {
    const { buckets, cells } = Object(value) as Mergeable
    checkIterable('buckets', buckets)
    const checked = [...buckets].map(([bound, count], i): Cell => {
      const bucket = this.bounds ? i : (cells?.[i][0] ?? Math.round(scaleOf(bound)))
      // Engines differ in the last bits of `exp`, and the least numbers have few bits.
      const own = this.boundOf(bucket)
      if (own !== bound && !(Math.abs(own - bound) < (this.bounds ? 0 : Math.abs(own) * 1e-9 + 1e-321))) {
        throw outOfRange("A bucket's bound", "one of this histogram's", bound)
      }
      return [bucket, checkCount("A bucket's count", count)]
    })
    return [checked, checkSummary(value as Histogram)]
  }

  merge(path: Path, value: unknown): void {
    const [cells, summary] = this.check(value)
    for (const [bucket, count] of cells) if (count) mergeBucket(path, this.buckets, bucket, count)
    mergeSummary(path, this.node, summary)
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
