// The layout of a group of queued items, and prefetching for it. Nothing is pinned here, so a segment may have been
// freed and hold anything. What is read only serves as an address to prefetch, and is first clamped to the memory.
import { clampToMemory, MAX_PREFETCH_BYTES, prefetch } from '../memory/prefetch'
import { addressOf } from '../memory/words'
import { matchesAt } from '../table/probe'
import { likelyLink, maskOf } from '../table/trie'

// An item starts with its encoded key, if that is two words. Otherwise it has the first word, and then the key's
// address.
export const BATCH_ITEM_KEY_AT = 8
export const BATCH_ITEM_HASH = 16
export const BATCH_ITEM_POSITION = 20
export const BATCH_ITEM_DELTA = 24
export const BATCH_ITEM_BYTES = 32

// A job is an item that must go to the dict. It has the item's address, and the address to prefetch for it next.
export const JOB_PREFETCH = 4
export const JOB_BYTES = 8

const SLOTS_SPAN = MAX_PREFETCH_BYTES
/** The bytes of an entry with a short key. */
const ENTRY_SPAN = 24

/**
 * Prefetches the first slots of every job's key, and then its likely entry. That entry, or 0, is left in JOB_PREFETCH.
 */
export function prefetchGroup(dict: i32, jobs: i32, end: i32): void {
  for (let job = jobs; job < end; job += JOB_BYTES) {
    const hash = load<i32>(load<i32>(job), BATCH_ITEM_HASH)
    const link = load<i64>(likelyLink(dict, hash))
    store<i32>(job, clampToMemory(addressOf(link) + (hash & maskOf(link)) * 8), JOB_PREFETCH)
  }
  prefetch(jobs + JOB_PREFETCH, end, SLOTS_SPAN)
  for (let job = jobs; job < end; job += JOB_BYTES) {
    const hash = load<i32>(load<i32>(job), BATCH_ITEM_HASH)
    const at = load<i32>(job, JOB_PREFETCH)
    const matches = matchesAt(at, hash) | (matchesAt(at + 32, hash) << 4)
    // With no match, this reads the word at address 0, which is always 0.
    const slot = (at + ctz(matches) * 8) & -i32(matches !== 0)
    store<i32>(job, clampToMemory(addressOf(load<i32>(slot))), JOB_PREFETCH)
  }
  prefetch(jobs + JOB_PREFETCH, end, ENTRY_SPAN)
}
