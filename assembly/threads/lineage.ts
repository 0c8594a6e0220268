// Finding the thread states to release when a thread has ended. The workers that a worker started end with it, and no
// event reports that, so each thread state lists the host numbers of its ancestors. A host number is the number by
// which other threads know a thread, such as Node's `threadId`.
import { ANCESTORS, VALUE } from '../abi'
import { argumentLength, valueAt } from '../io/arguments'
import { THREAD_LINEAGE, THREAD_OWNER } from '../layout'
import { load32, load64, store32 } from '../memory/atomics'
import { currentThread } from '../memory/current-thread'
import { firstThread, nextThread } from '../memory/thread-list'
import { highOf } from '../memory/words'
import { releaseThread } from './thread-state'

/**
 * Writes this thread's lineage. VALUE has its ancestors, as 32-bit integers. Its own number is written last, since that
 * shows the rest to be valid.
 */
export function setLineage(host: i32): void {
  for (let at = 0; at < ANCESTORS * 4; at += 4) {
    store32(currentThread + THREAD_LINEAGE + 4 + at, at < argumentLength(VALUE) ? load<i32>(valueAt(at)) : 0)
  }
  store32(currentThread + THREAD_LINEAGE, host)
}

/** The host number of some attached thread that descends from `ancestor`, or 0. */
function descendantOf(ancestor: i32): i32 {
  for (let thread = firstThread(); thread; thread = nextThread(thread)) {
    const host = i32(load64(thread + THREAD_OWNER))
    // Until a lineage starts with the owner's own number, it is left over from the previous owner.
    if (!host || load32(thread + THREAD_LINEAGE) !== host) continue
    for (let i = 1; i <= ANCESTORS; i++) if (load32(thread + THREAD_LINEAGE + i * 4) === ancestor) return host
  }
  return 0
}

/**
 * Whether the thread with this nonce and host number has a thread state, or was releasing one, and no other thread has
 * that number. A browser's threads choose their own numbers, so two may have the same by chance, and then neither is
 * released.
 */
export function isAttached(nonce: i32, host: i32): bool {
  let found = false
  for (let thread = firstThread(); thread; thread = nextThread(thread)) {
    const owner = load64(thread + THREAD_OWNER)
    if (i32(owner) !== host) continue
    if (highOf(owner) > 0 && highOf(owner) !== nonce) return false
    found = true
  }
  return found
}

/** Releases a thread that has ended for certain, and its descendants. */
export function releaseEnded(host: i32, myHost: i32): void {
  releaseThread(host, myHost)
  for (let ended = descendantOf(host); ended; ended = descendantOf(host)) releaseThread(ended, myHost)
}
