// How a histogram is stored. Its samples are in several parts, each of which changes in one step and has its own sum, minimum and
// maximum. So whichever parts a read or a drain gets, it has whole samples.
//
// A sample goes into the page that has its bucket. A plain value that is merged does not say which page has what share of its
// sum. If it spans several pages, it goes into one further part, a blob that is replaced whole.
import { compareAndSwap, readBlob } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { SavedValues } from '../engine/saved-values'
import { ARRAY_PAGE_CELLS, type Layout, layouts, type Node } from '../engine/schema'
import { addToPage, decodeSummary, type Summary } from '../engine/summaries'
import { viewOf } from '../support/bytes'
import { overflow } from '../support/errors'
import { type Cell, decodeCells, decodePages } from './sparse-array'
import { isEmpty } from './stats'

/** Some samples: their summary, and the bucket of each of its counts, in ascending order. */
export interface Part extends Summary {
  buckets: number[]
}

export function histogramLayout(): Layout {
  return layouts.struct([layouts.blob('bytes'), layouts.summaryPages()])
}

export function pagesOf(histogram: Node): Node {
  return histogram.parts[1]
}

/** A part with the cells that are not zero, which may come in any order, and more than once. */
export function partOf({ sum, min, max }: Omit<Summary, 'counts'>, cells: Cell[]): Part {
  const part: Part = { sum, min, max, buckets: [], counts: [] }
  for (const [bucket, count] of cells.sort((a, b) => a[0] - b[0])) {
    if (bucket === part.buckets.at(-1)) part.counts[part.counts.length - 1] += count
    else if (count !== 0) {
      part.buckets.push(bucket)
      part.counts.push(count)
    }
  }
  return part
}

/** Adds the samples of a part to `all`, in one pass over those of its buckets that are not below the part's. */
function addInto(all: Part, part: Part): void {
  all.sum += part.sum
  all.min = Math.min(all.min, part.min)
  all.max = Math.max(all.max, part.max)
  let from = all.buckets.length
  while (from > 0 && all.buckets[from - 1] >= part.buckets[0]) from--
  const [buckets, counts] = [all.buckets.splice(from), all.counts.splice(from)]
  for (let i = 0, j = 0; i < buckets.length || j < part.buckets.length; ) {
    const mine = i < buckets.length ? buckets[i] : Infinity
    const theirs = j < part.buckets.length ? part.buckets[j] : Infinity
    all.buckets.push(Math.min(mine, theirs))
    all.counts.push((mine <= theirs ? counts[i++] : 0) + (theirs <= mine ? part.counts[j++] : 0))
  }
}

/** All the samples of these parts. Their sums are added in this order. */
export function combined(parts: Part[]): Part {
  const all: Part = { sum: 0, min: Infinity, max: -Infinity, buckets: [], counts: [] }
  for (const part of parts) addInto(all, part)
  return all
}

// The blob is a series of floats: the sum, the minimum and the maximum, and then each bucket with its count.

function encodeBlob({ sum, min, max, buckets, counts }: Part): Uint8Array {
  const floats = new Float64Array(3 + buckets.length * 2)
  floats.set([sum, min, max])
  for (let i = 0; i < buckets.length; i++) {
    floats[3 + i * 2] = buckets[i]
    floats[4 + i * 2] = counts[i]
  }
  return new Uint8Array(floats.buffer)
}

function decodeBlob(blob: Uint8Array): Part {
  const view = viewOf(blob)
  const floatAt = (at: number): number => view.getFloat64(at, true)
  const part: Part = { sum: floatAt(0), min: floatAt(8), max: floatAt(16), buckets: [], counts: [] }
  for (let at = 24; at < blob.length; at += 16) {
    part.buckets.push(floatAt(at))
    part.counts.push(floatAt(at + 8))
  }
  return part
}

function decodePage(page: number, results: Results): Part {
  const { sum, min, max } = decodeSummary(results, 0)
  const part: Part = { sum, min, max, buckets: [], counts: [] }
  for (let i = 0; i < ARRAY_PAGE_CELLS; i++) {
    const count = results.next<number>()
    if (count === 0) continue
    part.buckets.push(page * ARRAY_PAGE_CELLS + i)
    part.counts.push(count)
  }
  return part
}

/** The blob, and then the pages in ascending order, since a sum depends on the order. The arguments are as for `Field.decode`. */
export function decodeParts(histogram: Node, results: Results, live?: Path): Part[] {
  if (results instanceof SavedValues && results.version === 1) {
    return [partOf(decodeSummary(results, 0), decodeCells(pagesOf(histogram), results))]
  }
  const blob = results.next<Uint8Array | undefined>()
  const pages: Part[] = []
  decodePages(pagesOf(histogram), results, live, (page, contents) => pages.push(decodePage(page, contents)))
  pages.sort((a, b) => a.buckets[0] - b.buckets[0])
  return blob === undefined ? pages : [decodeBlob(blob), ...pages]
}

function addToBlob(path: Path, node: Node, part: Part): void {
  while (true) {
    const old = readBlob(path, node, 'walk') as Uint8Array | null | undefined
    const next = old ? decodeBlob(old) : combined([])
    addInto(next, part)
    if (!next.counts.every(Number.isSafeInteger)) throw overflow()
    if (compareAndSwap(path, node, { value: old ?? new Uint8Array(), isDefault: !old }, encodeBlob(next))) return
  }
}

/** Adds a checked part to a histogram, in one step. */
export function addPart(path: Path, histogram: Node, part: Part): void {
  if (isEmpty(part)) return
  const { sum, min, max, buckets } = part
  const page = Math.floor(buckets[0] / ARRAY_PAGE_CELLS)
  const first = page * ARRAY_PAGE_CELLS
  if (buckets.length > 0 && buckets[buckets.length - 1] < first + ARRAY_PAGE_CELLS) {
    const counts = Array(ARRAY_PAGE_CELLS).fill(0)
    for (const [i, bucket] of buckets.entries()) counts[bucket - first] = part.counts[i]
    addToPage(path, pagesOf(histogram), page, { sum, min, max, counts })
  } else addToBlob(path, histogram.parts[0], part)
}
