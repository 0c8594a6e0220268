// The list of the states of the threads that use the pool. A thread state is never freed, only reused, so the list
// needs no hazards. A scan skips a whole group of unused ones in one step.
import {
  GROUP_IN_USE,
  GROUP_NEXT,
  GROUP_THREADS,
  POOL_THREADS,
  POOL_USED,
  THREAD_GROUP,
  THREAD_INDEX,
  THREAD_USED,
} from '../layout'
import { load32, load64 } from './atomics'
import { catchUp } from './growth'

/** One bit for each thread state of a group. */
const ALL_THREADS: i64 = -1

/** The first thread state that is in use, or 0. @inline */
export function firstThread(): i32 {
  return findThread(POOL_THREADS, ALL_THREADS)
}

/** The thread state in use after `thread`, or 0. @inline */
export function nextThread(thread: i32): i32 {
  const index = load<i32>(thread, THREAD_INDEX)
  return findThread(load<i32>(thread, THREAD_GROUP), (ALL_THREADS << 1) << index)
}

/** The first thread state in use among the `candidates` of a group, or else in a later group; or 0. */
function findThread(group: i32, candidates: i64): i32 {
  let inUse = load64(group + GROUP_IN_USE) & candidates
  while (!inUse) {
    group = load32(group + GROUP_NEXT)
    if (!group) return 0
    catchUp()
    inUse = load64(group + GROUP_IN_USE)
  }
  const next = load32(group + GROUP_THREADS + i32(ctz(inUse)) * 4)
  catchUp()
  return next
}

/** The bytes of all blocks in use. It is exact when no call is in flight. */
export function usedBytes(): i32 {
  let total = load32(POOL_USED)
  for (let thread = firstThread(); thread; thread = nextThread(thread)) total += load32(thread + THREAD_USED)
  return max(total, 0)
}
