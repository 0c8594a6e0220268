// The records of the threads that use a pool: claiming one, and releasing that of a thread which has ended.

import { recover } from '../calls/call'
import {
  GROUP_BYTES,
  GROUP_IN_USE,
  GROUP_NEXT,
  GROUP_RECORDS,
  POOL_THREADS,
  POOL_USED,
  THREAD_BYTES,
  THREAD_END,
  THREAD_GROUP,
  THREAD_INDEX,
  THREAD_OWN_INDEX,
  THREAD_OWN_WORKSPACE,
  THREAD_OWNER,
  THREAD_RETIRED_BYTES,
  THREAD_RETIRED_COUNT,
  THREAD_USED,
} from '../layout'
import { releaseAllLocks } from '../locks/queue'
import { add32, and64, cas32, cas64, load32, load64, or64, store64, swap32 } from '../memory/atomics'
import { free, reviewCursors } from '../memory/blocks'
import { actAs, field, me, setField } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { allocate, discard, sweep, unpinAll } from '../memory/hazards'
import { adoptPins, dropPins } from '../memory/pin-table-lifecycle'
import { nextThread } from '../memory/thread-list'
import { pack, zeroWords } from '../memory/words'

/** In place of a token: the record's thread is dead, and the host named beside it is releasing it. */
const RELEASING = -1
const GROUP_SIZE: i32 = isDefined(TINY_TABLES) ? 3 : (GROUP_BYTES - GROUP_RECORDS) / 4

/**
 * Finds this thread's record, or claims one; 0 if the pool is full. `token` is random and positive. `host` is the
 * number by which a watcher knows the thread, or 0 if none can.
 */
export function attachThread(token: i32, host: i32): i32 {
  const owner = pack(token, host)
  let thread = nextThread(0)
  while (thread && load64(thread + THREAD_OWNER) !== owner) thread = nextThread(thread)
  actAs(thread ? thread : claimRecord(owner))
  if (me) adoptPins()
  return me
}

/** The block that a word names. If there is none, it makes one for the record at `index` of `group`. 0 if it cannot. */
function provide(at: i32, bytes: i32, group: i32, index: i32): i32 {
  const block = load32(at) ? 0 : allocate(bytes, true)
  if (block) {
    zeroWords(block, bytes)
    if (group) {
      store<i32>(block, group, THREAD_GROUP)
      store<i32>(block, index, THREAD_INDEX)
    }
    if (!cas32(at, 0, block)) free(block)
  }
  const provided = load32(at)
  catchUp()
  return provided
}

function claimRecord(owner: i64): i32 {
  if (THREAD_END > THREAD_BYTES) ERROR('The fields of a record do not fit THREAD_BYTES')
  for (let group = POOL_THREADS; group; group = provide(group + GROUP_NEXT, GROUP_BYTES, 0, 0)) {
    for (let index = 0; index < GROUP_SIZE; index++) {
      const thread = provide(group + GROUP_RECORDS + index * 4, THREAD_BYTES, group, index)
      if (!thread) return 0
      if (!cas64(thread + THREAD_OWNER, 0, owner)) continue
      // The record's last owner may have grown the memory since `provide`, and left its cursors there.
      catchUp()
      or64(group + GROUP_IN_USE, i64(1) << i64(index))
      return thread
    }
  }
  return 0
}

export function countThreads(): i32 {
  let count = 0
  for (let thread = nextThread(0); thread; thread = nextThread(thread)) count++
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
    and64(field(THREAD_GROUP) + GROUP_IN_USE, ~(i64(1) << i64(field(THREAD_INDEX))))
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
  reviewCursors(me)
  add32(POOL_USED, swap32(me + THREAD_USED, 0))
}
