// The pool keeps a linked list of the roots that have locks, so that a dead thread's requests can be found. A node of
// that list is a listing. It is never freed, so the list needs no hazards. An unused listing stays in the list with no
// root, and waits on a Treiber stack to be reused.

import {
  LISTING_BYTES,
  LISTING_NEXT,
  LISTING_NEXT_FREE,
  LISTING_ROOT,
  POOL_FREE_LISTINGS,
  POOL_LISTINGS,
  ROOT_LISTING,
  ROOT_LOCKS,
  TOP_LEVEL,
} from '../layout'
import { allocate } from '../memory/allocate'
import { cas32, cas64, load32, load64, store32 } from '../memory/atomics'
import { BlockUse, Reserve } from '../memory/blocks'
import { catchUp } from '../memory/growth'
import { retire } from '../memory/hazards'
import { addressOf, highOf, pack, TAG_PLAIN } from '../memory/words'
import { Removal } from '../state'
import { finishRemoval, killNext } from '../table/remove'
import { Shrink } from '../table/unlink'
import { QUEUED } from './requests'
import { wakeAll } from './wake'

/** A listing that names no root, or 0 if the pool is full. */
export function newListing(): i32 {
  for (let top = load64(POOL_FREE_LISTINGS); i32(top); top = load64(POOL_FREE_LISTINGS)) {
    catchUp()
    if (cas64(POOL_FREE_LISTINGS, top, pack(highOf(top) + 1, load32(i32(top) + LISTING_NEXT_FREE)))) return i32(top)
  }
  const listing = allocate(LISTING_BYTES, BlockUse.Data, Reserve.Forbidden)
  if (!listing) return 0
  store<i32>(listing, 0, LISTING_ROOT)
  do store<i32>(listing, load32(POOL_LISTINGS), LISTING_NEXT)
  while (!cas32(POOL_LISTINGS, load<i32>(listing, LISTING_NEXT), listing))
  return listing
}

/** Frees the locks of a root that this thread is disposing, and wakes any waiters so that they find that out. */
export function closeLocks(root: i32, wasCutOff: bool): void {
  if (!load32(root + ROOT_LISTING)) return
  // A key with a single request has no sleeper: that request has the lock, or has been woken already. But after a call
  // that was cut off, it is not known what the keys that are gone had.
  let mayHaveWaiters = wasCutOff
  while (killNext(root + ROOT_LOCKS, TOP_LEVEL)) {
    if (Removal.lastWord & QUEUED) {
      mayHaveWaiters = true
      retire(addressOf(Removal.lastWord) | TAG_PLAIN, 0)
    }
    finishRemoval(TOP_LEVEL, Shrink.Never)
  }
  if (mayHaveWaiters) wakeAll()
  const listing = load32(root + ROOT_LISTING)
  // The listing is cleared first, since the root must not be freed while it is listed.
  store32(listing + LISTING_ROOT, 0)
  store32(root + ROOT_LISTING, 0)
  while (true) {
    const top = load64(POOL_FREE_LISTINGS)
    store32(listing + LISTING_NEXT_FREE, i32(top))
    if (cas64(POOL_FREE_LISTINGS, top, pack(highOf(top) + 1, listing))) return
  }
}
