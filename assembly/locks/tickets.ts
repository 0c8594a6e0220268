// Choosing a ticket that none of this thread's requests in the open queue has. `requests.ts` describes tickets.

import { load64 } from '../memory/atomics'
import { currentThread } from '../memory/current-thread'
import { LockQueue } from '../state'
import { FIRST_NUMBER, NUMBERED, threadOf, ticketOf } from './requests'

/** Requests that yield their permits get no more tickets than this, which leaves enough for the thread's waiters. */
const MAX_YIELDED = 16
export const NO_TICKET = -1

let lastNumber = FIRST_NUMBER

/** The ticket for a request that is to hold one of several permits. The numbers wrap, and a permit may be held for longer. */
export function unusedNumber(): i32 {
  while (true) {
    lastNumber = max(lastNumber + 1, FIRST_NUMBER)
    let isUsed = false
    for (let at = LockQueue.first; at < LockQueue.end && !isUsed; at += 8) {
      const request = load64(at)
      isUsed = threadOf(request) === currentThread && ticketOf(request) === lastNumber
    }
    if (!isUsed) return lastNumber
  }
}

/** The ticket for a request that is to yield its permit, and so needs room for a deadline; or NO_TICKET. */
export function ticketForYielding(): i32 {
  let tickets = 0
  for (let at = LockQueue.first; at < LockQueue.end; at += 8) {
    const request = load64(at)
    if (threadOf(request) === currentThread && !(request & NUMBERED)) tickets |= 1 << ticketOf(request)
  }
  return popcnt(tickets) < MAX_YIELDED ? ctz(~tickets) : NO_TICKET
}
