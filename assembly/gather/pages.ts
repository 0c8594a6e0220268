// Listing the entries of a large dict by their address. In the order of the index, each entry is a miss of the cache and of the
// TLB, which takes twice as long as to mark them all in bitmaps first, and then to read each page from its start to its end.
//
// Every entry's version rises before the entry can be freed. So if the pool's versions are the same after the entries were read
// as before they were marked, none has been freed. Nor does a key come twice: its first entry was dead before its second was
// marked, and all are read only after that. Inserts and rebuilds raise no version, so a dict that only counts can be read this way.
//
// A page gets its bitmap when its first entry is met, so the pages are read in a random order. Values that rise with the age of
// their keys would otherwise all pass a threshold.

import { PAGE_BITS, PAGE_BYTES } from '../abi'
import { POOL_VERSIONS, VERSION_BITS } from '../layout'
import { addressOf, zeroWords } from '../memory/words'
import { Path } from '../state'
import { END_OF_HASHES, maskOf } from '../table/trie'
import { closeWalk, openWalk, walkedLink } from '../table/walk'
import { fence, LISTED_BYTES } from './entries'
import { listSlots } from './slots'

// A bitmap has one bit for each 8 bytes of its page, and then the page's address.
const BITMAP_PAGE = PAGE_BYTES / 64
const BITMAP_BYTES = BITMAP_PAGE + 8
/** The versions are looked at each time that this many more entries have been marked, to give up early. */
const MARKS_PER_LOOK = 16384

/** For each page that the pool had at the start, the address of its bitmap or 0. A later page has only later keys. */
let directory: i32 = 0
let pages: i32 = 0
let bitmaps: i32 = 0
let bitmapsEnd: i32 = 0
let bitmapsLimit: i32 = 0
let versions: i64 = 0

/** The room that it takes to mark entries in up to `bitmapCount` of a pool's pages. @inline */
export function bytesForPages(pageCount: i32, bitmapCount: i32): i32 {
  return bitmapCount ? ((pageCount * 4 + 7) & -8) + bitmapCount * BITMAP_BYTES : 0
}

export function setRoomForPages(at: i32, pageCount: i32, bitmapCount: i32): void {
  directory = at
  pages = pageCount
  bitmapsLimit = at + bytesForPages(pageCount, bitmapCount)
  bitmaps = bitmapsLimit - bitmapCount * BITMAP_BYTES
}

function sumOfVersions(): i64 {
  fence()
  let sums = i64x2.splat(0)
  for (let at = POOL_VERSIONS; at < POOL_VERSIONS + (8 << VERSION_BITS); at += 32) {
    sums = i64x2.add(sums, i64x2.add(v128.load(at), v128.load(at, 16)))
  }
  fence()
  return i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1)
}

/** Whether no entry of the pool has been retired since `markEntries` began. */
export function isNoneRetired(): bool {
  return sumOfVersions() === versions
}

/** Marks the listed entries up to the first whose page has no bitmap, and returns how far it came. It makes no call. */
function markWhileMapped(item: i32, end: i32): i32 {
  const table = directory
  const pageCount = pages
  for (; item < end; item += LISTED_BYTES) {
    const entry = load<i32>(item)
    if (entry >> PAGE_BITS >= pageCount) continue
    const bitmap = load<i32>(table + (entry >> PAGE_BITS) * 4)
    if (!bitmap) break
    const word = bitmap + ((entry >> 6) & (BITMAP_PAGE - 4))
    store<i32>(word, load<i32>(word) | (1 << (entry >> 3)))
  }
  return item
}

/** False if the entries lie in too many pages. */
function markListed(list: i32, end: i32): bool {
  for (let item = markWhileMapped(list, end); item < end; item = markWhileMapped(item, end)) {
    if (bitmapsEnd === bitmapsLimit) return false
    const page = load<i32>(item) >> PAGE_BITS
    zeroWords(bitmapsEnd, BITMAP_PAGE)
    store<i32>(bitmapsEnd, page << PAGE_BITS, BITMAP_PAGE)
    store<i32>(directory + page * 4, bitmapsEnd)
    bitmapsEnd += BITMAP_BYTES
  }
  return true
}

/** Marks all entries of a dict, with the help of a list for `maxSlots`. Returns the number of their pages, or 0 if it gives up. */
export function markEntries(dict: i32, list: i32, maxSlots: i32): i32 {
  if (bitmaps === bitmapsLimit) return 0
  zeroWords(directory, bitmaps - directory)
  bitmapsEnd = bitmaps
  versions = sumOfVersions()
  let isGood = true
  for (let cursor: i64 = 0, marked = 0; isGood && cursor < END_OF_HASHES; ) {
    cursor = openWalk(dict, cursor)
    const link = walkedLink()
    if (!addressOf(link)) break
    isGood = maskOf(link) < maxSlots
    const end = isGood ? listSlots(link, list) : list
    isGood = isGood && markListed(list, end)
    marked += (end - list) / LISTED_BYTES
    if (marked < MARKS_PER_LOOK) continue
    marked = 0
    isGood = isGood && isNoneRetired()
  }
  closeWalk(Path.depth)
  return isGood ? (bitmapsEnd - bitmaps) / BITMAP_BYTES : 0
}

/** Lists the entries of the marked page with this index, and returns the end of the list. */
export function listPage(index: i32, list: i32): i32 {
  const bitmap = bitmaps + index * BITMAP_BYTES
  let end = list
  for (let at = bitmap, base = load<i32>(bitmap, BITMAP_PAGE); at < bitmap + BITMAP_PAGE; at += 8, base += 64 * 8) {
    for (let bits = load<i64>(at); bits; bits &= bits - 1, end += LISTED_BYTES)
      store<i32>(end, base + i32(ctz(bits)) * 8)
  }
  return end
}
