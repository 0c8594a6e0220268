// The records of the threads that use the pool. A record is never freed, only used again, and a scan passes 64 that
// are not in use in one step.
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

/** The record in use after `thread`; after 0, the first. */
export function nextThread(thread: i32): i32 {
  let group = thread ? load<i32>(thread, THREAD_GROUP) : POOL_THREADS
  let inUse = load64(group + GROUP_IN_USE) & (thread ? i64(-2) << i64(load<i32>(thread, THREAD_INDEX)) : -1)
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
  for (let thread = nextThread(0); thread; thread = nextThread(thread)) total += load32(thread + THREAD_USED)
  return max(total, 0)
}
