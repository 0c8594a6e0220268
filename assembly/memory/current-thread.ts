// The state of the thread that runs this instance. Its private fields take plain loads and stores, since another thread
// reads them only after this one has ended.

import { CALL_STATUS, Status } from '../abi'
import { pause, WRITE } from './atomics'

/** The address of the thread state. While this thread releases one that has ended, it is that thread's state. */
export let currentThread: i32 = 0

export function setCurrentThread(thread: i32): void {
  currentThread = thread
}

/** @inline */
export function threadField(offset: i32): i32 {
  return load<i32>(currentThread + offset)
}

/**
 * This is a step for the scheduler, since the order of these stores matters if the thread dies between two of them.
 * @inline
 */
export function setThreadField(offset: i32, value: i32): void {
  pause(currentThread + offset, WRITE)
  store<i32>(currentThread + offset, value)
}

/** Gives the status of a call that returns something else. @inline */
export function reportStatus(status: Status): void {
  store<i32>(currentThread + CALL_STATUS, status)
}
