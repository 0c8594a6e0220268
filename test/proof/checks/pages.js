// The allocator's books, checked against the shadow heap. The formats are those of `assembly/memory/`.
import assert from 'node:assert/strict'

const SPAN = 256
/** As with tiny tables. */
export const REGION_BYTES = 2 ** 18
export const BITMAP_BYTES = REGION_BYTES / 32

/** The index in `words` of the bitmap word for an address. The ends of blocks are in the next one. */
function bitmapIndexOf({ words, layout }, address) {
  const region = address & -REGION_BYTES
  return ((region || words[layout.POOL_BITMAP_AT >> 2]) >> 2) + Math.floor((address - region) / SPAN) * 2
}

/** The bitmap words that the live blocks should have, by index, and the sum of their sizes. */
function expectedBitmap(heap) {
  const bitmap = new Map()
  const setBit = (index, address) => bitmap.set(index, bitmap.get(index) | (1 << (address >> 3)))
  let bytes = 0
  for (let number = 1; number <= heap.count; number++) {
    const start = heap.addressOf(number)
    if (heap.numberOf(start) !== number) continue
    const end = (start + heap.sizeOf(number) + 7) & ~7
    for (let at = start; at < end; ) {
      const isWhole = at % SPAN === 0 && at + SPAN <= end
      if (isWhole) bitmap.set(bitmapIndexOf(heap, at), -1)
      else setBit(bitmapIndexOf(heap, at), at)
      at += isWhole ? SPAN : 8
    }
    setBit(bitmapIndexOf(heap, end - 8) + 1, end - 8)
    bytes += end - start
  }
  return { bitmap, bytes }
}

function longestGap(heap, page) {
  const { words, layout } = heap
  let longest = 0
  let gap = 0
  for (let at = page * layout.PAGE_BYTES; at < (page + 1) * layout.PAGE_BYTES; at += SPAN) {
    const used = words[bitmapIndexOf(heap, at)]
    for (let bit = 0; bit < 32; bit += used && ~used ? 1 : 32) {
      gap = (used >>> bit) & 1 ? 0 : gap + (used ? 8 : SPAN)
      longest = Math.max(longest, gap)
    }
  }
  return longest
}

/** The summaries from the root of their tree down to a page. */
function summariesOf({ words, layout }, page) {
  const limit = words[layout.POOL_PAGE_LIMIT >> 2]
  return [0, 1 + (page >> 12), 33 + (page >> 6), 34 + (limit >> 6) + page].map((node) => {
    const at = (layout.POOL_PAGE_SUMMARIES >> 2) + node * 2
    return { data: words[at] & 0xffff, index: words[at] >>> 16, isFree: (words[at + 1] & 1) === 0 }
  })
}

/** Whether the page summaries lead to a page's room. */
function isFindable(heap, page, gap) {
  const summaries = summariesOf(heap, page)
  const promises = [({ isFree }) => isFree, ({ data }) => data > gap, ({ index }) => index > gap]
  return promises.some((promise) => summaries.every(promise))
}

/**
 * Unless `exact`, the allocator may count blocks that a dead thread took with it. `cursors` are the addresses in whose
 * pages the threads may keep quiet about room.
 */
export function auditPages(heap, exact, usedBytes, cursors) {
  const { words, layout } = heap
  const { bitmap, bytes } = expectedBitmap(heap)
  let pagesInUse = 0
  for (let page = words[layout.POOL_FIRST_PAGE >> 2]; page < words[layout.POOL_TOP >> 2]; page++) {
    const start = page * layout.PAGE_BYTES
    if (start % REGION_BYTES === 0) continue
    for (let index = bitmapIndexOf(heap, start), left = (layout.PAGE_BYTES / SPAN) * 2; left > 0; index++, left--) {
      const expected = bitmap.get(index) ?? 0
      if (exact ? words[index] !== expected : expected & ~words[index]) assert.fail(`Page ${page} has the wrong bitmap`)
    }
    pagesInUse += Number(!summariesOf(heap, page).at(-1).isFree)
    if (!exact || cursors.some((cursor) => cursor >> layout.PAGE_BITS === page)) continue
    const gap = longestGap(heap, page)
    if (gap && !isFindable(heap, page, gap))
      assert.fail(`No page summary leads to the gap of ${gap} bytes in page ${page}`)
  }
  if (exact) assert.equal(words[layout.POOL_PAGES_IN_USE >> 2], pagesInUse, 'The pages in use are miscounted')
  if (exact) assert.equal(usedBytes, bytes, 'usedBytes is off')
}
