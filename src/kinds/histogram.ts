// `histogram`. Its buckets are in pages of 16, and each page has the sum, minimum and maximum of its own samples. So a sample
// changes one summary, in one step, and whichever pages a reader gets, it has whole samples.
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { SavedValues } from '../engine/saved-values'
import { ARRAY_PAGE_CELLS, layouts, type Node } from '../engine/schema'
import { addToHistogram, addToPage, decodeSummary, type Summary } from '../engine/summaries'
import { checkCount, checkInteger, checkIterable } from '../support/checks'
import { outOfRange, wrongType } from '../support/errors'
import { flatConstructor } from '../support/hidden-classes'
import { checkOptions, refuseOptions } from '../support/options'
import { type Descriptor, Field } from './field'
import { type Kind, makeKind, type Spec } from './kind'
import { intSpec } from './numbers'
import { BaseRef } from './ref'
import { type Cell, decodeCells, decodePages } from './sparse-array'
import { checkSample, checkSummary, isEmpty, type Stats, type StatsRef, statsOf } from './stats'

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
  layout: () => layouts.summaryPages(),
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

type Page = [number: number, summary: Summary]

/** A histogram on its way from saved bytes into a merge. Its plain value would not say which page has what part of the sum. */
class SavedPages {
  constructor(readonly pages: Page[]) {}
}

function emptyPage(): Summary {
  return { sum: 0, min: Infinity, max: -Infinity, counts: Array(ARRAY_PAGE_CELLS).fill(0) }
}

/** The pages of a histogram of which only the totals are known. The first takes them all, so that they stay exact. */
function pagesOf({ sum, min, max }: Omit<Summary, 'counts'>, cells: Cell[]): Page[] {
  const summaries = new Map<number, Summary>()
  for (const [bucket, count] of cells) {
    const page = Math.floor(bucket / ARRAY_PAGE_CELLS)
    const summary = summaries.get(page) ?? emptyPage()
    summary.counts[bucket - page * ARRAY_PAGE_CELLS] += checkCount("A bucket's count", count)
    if (count) summaries.set(page, summary)
  }
  const pages: Page[] = summaries.size ? [...summaries] : [[0, emptyPage()]]
  Object.assign(pages[0][1], { sum, min, max })
  return pages
}

class HistogramField extends Field<Histogram> {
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

  private histogramOf(pages: Page[]): Histogram {
    const { bounds } = this
    const buckets = (bounds ?? []).map((bound): [number, number] => [bound, 0])
    let [total, sum, min, max] = [0, 0, Infinity, -Infinity]
    // A sum of floats depends on their order, and a walk has none of its own.
    for (const [page, summary] of pages.sort(([a], [b]) => a - b)) {
      sum += summary.sum
      min = Math.min(min, summary.min)
      max = Math.max(max, summary.max)
      for (let i = 0; i < ARRAY_PAGE_CELLS; i++) {
        const count = summary.counts[i]
        if (count === 0) continue
        const bucket = page * ARRAY_PAGE_CELLS + i
        if (bounds) buckets[bucket][1] = count
        else buckets.push([this.boundOf(bucket), count])
        total += count
      }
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
  decode(results: Results, live?: Path): Histogram | SavedPages {
    if (results instanceof SavedValues && results.version === 1) {
      return new SavedPages(pagesOf(decodeSummary(results, 0), decodeCells(this.node, results)))
    }
    const pages: Page[] = []
    decodePages(this.node, results, live, (page, next) => pages.push([page, decodeSummary(next, ARRAY_PAGE_CELLS)]))
    return results.isSaved ? new SavedPages(pages) : this.histogramOf(pages)
  }

  override add(path: Path, sample: unknown): void {
    addToHistogram(path, this.node, this.bucketOf(checkSample(sample)), sample as number)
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
      return [bucket, count]
    })
  }

  private hasBucket(bucket: number): boolean {
    return this.bounds ? bucket >= 0 && bucket < this.bounds.length : Math.abs(bucket) <= 2 * ONE
  }

  check(value: unknown): Page[] {
    const pages = value instanceof SavedPages ? value.pages : pagesOf(Object(value), this.cellsOf(Object(value)))
    for (const [page, summary] of pages) {
      const { counts } = checkSummary(summary, summary.counts)
      const first = checkInteger('A page of buckets', page) * ARRAY_PAGE_CELLS
      const stray = counts.findIndex((count, i) => count > 0 && !this.hasBucket(first + i))
      if (stray >= 0) throw outOfRange("A bucket's number", "one of this histogram's", first + stray)
    }
    return pages
  }

  merge(path: Path, value: unknown): void {
    for (const [page, summary] of this.check(value)) if (!isEmpty(summary)) addToPage(path, this.node, page, summary)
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
