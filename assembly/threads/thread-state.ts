// Claiming a thread state for a thread that attaches to the pool, and releasing that of a thread which has ended.

import { recover } from '../calls/recovery'
import {
  GROUP_BYTES,
  GROUP_IN_USE,
  GROUP_NEXT,
  GROUP_THREADS,
  POOL_THREADS,
  POOL_USED,
  THREAD_BYTES,
  THREAD_END,
  THREAD_GROUP,
  THREAD_INDEX,
  THREAD_OWNER,
  THREAD_PRIVATE_INDEX,
  THREAD_PRIVATE_SUMS,
  THREAD_PRIVATE_WORKSPACE,
  THREAD_RETIRED_BYTES,
  THREAD_RETIRED_COUNT,
  THREAD_USED,
} from '../layout'
import { releaseAllLocks } from '../locks/queue'
import { allocate, freePrivate } from '../memory/allocate'
import { add32, and64, cas32, cas64, load32, load64, or64, store64, swap32 } from '../memory/atomics'
import { BlockUse, free, Reserve, refreshCursorPages } from '../memory/blocks'
import { currentThread, setCurrentThread, setThreadField, threadField } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { reclaimRetired, unpinAll } from '../memory/hazards'
import { adoptPinTable, freePinTable } from '../memory/pin-table-lifecycle'
import { firstThread, nextThread } from '../memory/thread-list'
import { pack, zeroWords } from '../memory/words'

/**
 * Replaces the nonce in THREAD_OWNER while a dead thread is released. The host number beside it is then the releaser's.
 */
const RELEASING = -1
const GROUP_SIZE: i32 = isDefined(TINY_TABLES) ? 3 : (GROUP_BYTES - GROUP_THREADS) / 4

/**
 * Finds this thread's state, or claims one. Returns 0 if the pool is full. `nonce` is random and positive. `host` is
 * the number by which other threads know this one, or 0 if they cannot.
 */
export function attachThread(nonce: i32, host: i32): i32 {
  const owner = pack(nonce, host)
  let thread = firstThread()
  while (thread && load64(thread + THREAD_OWNER) !== owner) thread = nextThread(thread)
  setCurrentThread(thread ? thread : claimThreadState(owner))
  if (currentThread) adoptPinTable()
  return currentThread
}

/** A zeroed block for the pointer at `at`; or 0 if that points at one already, or the pool is full. */
function allocateIfMissing(at: i32, bytes: i32): i32 {
  const block = load32(at) ? 0 : allocate(bytes, BlockUse.Data, Reserve.Allowed)
  if (block) zeroWords(block, bytes)
  return block
}

/** Publishes such a block at `at`, or frees it if another thread was first. Returns whatever `at` then points at. */
function install(at: i32, block: i32): i32 {
  if (block && !cas32(at, 0, block)) free(block)
  const installed = load32(at)
  catchUp()
  return installed
}

/** The group after this one, which is created if need be; or 0 if the pool is full. */
function ensureNextGroup(group: i32): i32 {
  return install(group + GROUP_NEXT, allocateIfMissing(group + GROUP_NEXT, GROUP_BYTES))
}

/** The thread state at an index of a group, which is created if need be; or 0 if the pool is full. */
function ensureThreadState(group: i32, index: i32): i32 {
  const at = group + GROUP_THREADS + index * 4
  const thread = allocateIfMissing(at, THREAD_BYTES)
  if (thread) {
    store<i32>(thread, group, THREAD_GROUP)
    store<i32>(thread, index, THREAD_INDEX)
  }
  return install(at, thread)
}

function claimThreadState(owner: i64): i32 {
  if (THREAD_END > THREAD_BYTES) ERROR('The fields of a thread state do not fit THREAD_BYTES')
  for (let group = POOL_THREADS; group; group = ensureNextGroup(group)) {
    for (let index = 0; index < GROUP_SIZE; index++) {
      const thread = ensureThreadState(group, index)
      if (!thread) return 0
      if (!cas64(thread + THREAD_OWNER, 0, owner)) continue
      // The previous owner may have grown the memory since this thread last caught up, and left its cursors in the new
      // part.
      catchUp()
      or64(group + GROUP_IN_USE, i64(1) << i64(index))
      return thread
    }
  }
  return 0
}

export function countThreads(): i32 {
  let count = 0
  for (let thread = firstThread(); thread; thread = nextThread(thread)) count++
  return count
}

/**
 * Releases all that the thread with the number `host` held, by acting as that thread. It must have ended for certain,
 * since its private fields are read with plain loads.
 */
export function releaseThread(host: i32, myHost: i32): void {
  const mine = currentThread
  for (let thread = firstThread(); thread; thread = nextThread(thread)) {
    const owner = load64(thread + THREAD_OWNER)
    // The state takes this thread's own number, so if this thread dies too, whoever releases it finishes the work.
    if (i32(owner) !== host || !cas64(thread + THREAD_OWNER, owner, pack(RELEASING, myHost))) continue
    setCurrentThread(thread)
    releaseThreadState()
    and64(threadField(THREAD_GROUP) + GROUP_IN_USE, ~(i64(1) << i64(threadField(THREAD_INDEX))))
    store64(thread + THREAD_OWNER, 0)
  }
  setCurrentThread(mine)
}

function releaseThreadState(): void {
  catchUp()
  // The thread may have died with its list of retired blocks full, or half counted.
  reclaimRetired()
  setThreadField(THREAD_RETIRED_COUNT, 0)
  setThreadField(THREAD_RETIRED_BYTES, 0)
  freePrivate(THREAD_PRIVATE_INDEX)
  freePrivate(THREAD_PRIVATE_WORKSPACE)
  freePrivate(THREAD_PRIVATE_SUMS)
  recover()
  releaseAllLocks()
  freePinTable()
  unpinAll()
  reclaimRetired()
  refreshCursorPages(currentThread)
  add32(POOL_USED, swap32(currentThread + THREAD_USED, 0))
}
