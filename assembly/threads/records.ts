// The records of the threads that use a pool: claiming one, and releasing that of a thread which has ended.
import { recover } from '../calls'
import {
  LANES,
  POOL_THREADS,
  THREAD_BYTES,
  THREAD_END,
  THREAD_LANE,
  THREAD_NEXT,
  THREAD_OWN_INDEX,
  THREAD_OWN_WORKSPACE,
  THREAD_OWNER,
  THREAD_RETIRED_BYTES,
  THREAD_RETIRED_COUNT,
} from '../layout'
import { releaseAllLocks } from '../locks/queue'
import { cas32, cas64, load64, store64 } from '../memory/atomics'
import { catchUp } from '../memory/growth'
import { actAs, me, setField } from '../memory/me'
import { adoptPins, dropPins } from '../memory/pin-table'
import { hasQuirk, ONE_LANE } from '../memory/quirks'
import { allocate, discard, nextThread, sweep, unpinAll } from '../memory/reclaim'
import { pack, zeroWords } from '../memory/words'

/** In place of a token: the record's thread is dead, and the host named beside it is releasing it. */
const RELEASING = -1

/**
 * Finds this thread's record, or claims one; 0 if the pool is full. `token` is random and positive. `host` is the
 * number by which a watcher knows the thread, or 0 if none can.
 */
export function attachThread(token: i32, host: i32): i32 {
  const owner = pack(token, host)
  let thread = nextThread(0)
  while (thread && load64(thread + THREAD_OWNER) !== owner) thread = nextThread(thread)
  if (!thread) {
    do thread = nextThread(thread)
    while (thread && !cas64(thread + THREAD_OWNER, 0, owner))
  }
  actAs(thread ? thread : newThread(owner))
  if (me) adoptPins()
  return me
}

function newThread(owner: i64): i32 {
  if (THREAD_END > THREAD_BYTES) ERROR('The fields of a record do not fit THREAD_BYTES')
  const thread = allocate(THREAD_BYTES, true)
  if (!thread) return 0
  zeroWords(thread, THREAD_BYTES)
  store<i64>(thread + THREAD_OWNER, owner)
  let next = 0
  do {
    next = nextThread(0)
    store<i32>(thread + THREAD_NEXT, next)
    store<i32>(thread + THREAD_LANE, next && !hasQuirk(ONE_LANE) ? (load<i32>(next + THREAD_LANE) + 1) % LANES : 0)
  } while (!cas32(POOL_THREADS, next, thread))
  return thread
}

export function countThreads(): i32 {
  let count = 0
  for (let thread = nextThread(0); thread; thread = nextThread(thread))
    count += i32(load64(thread + THREAD_OWNER) !== 0)
  return count
}

/** Releases all that a thread held. It must have ended for certain: its private fields are read as they stand. */
export function releaseThread(host: i32, myHost: i32): void {
  const mine = me
  for (let thread = nextThread(0); thread; thread = nextThread(thread)) {
    const owner = load64(thread + THREAD_OWNER)
    // The record takes this thread's own number, so that its watcher takes over if it dies in turn.
    if (i32(owner) !== host || !cas64(thread + THREAD_OWNER, owner, pack(RELEASING, myHost))) continue
    actAs(thread)
    releaseRecord()
    store64(thread + THREAD_OWNER, 0)
  }
  actAs(mine)
}

function releaseRecord(): void {
  catchUp()
  // The thread may have died with its list of retired blocks full, or half counted.
  sweep()
  setField(THREAD_RETIRED_COUNT, 0)
  setField(THREAD_RETIRED_BYTES, 0)
  discard(THREAD_OWN_INDEX)
  discard(THREAD_OWN_WORKSPACE)
  recover()
  releaseAllLocks()
  dropPins()
  unpinAll()
  sweep()
}
