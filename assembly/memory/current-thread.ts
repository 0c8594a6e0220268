// The record of the thread that runs this instance. Its private fields take plain loads and stores: another
// thread reads them only after this one has ended.

import { CALL_STATUS, Status } from '../abi'
import { pause, WRITE } from './atomics'

export let me: i32 = 0

export function actAs(thread: i32): void {
  me = thread
}

/** @inline */
export function field(offset: i32): i32 {
  return load<i32>(me + offset)
}

/** A step for the scheduler, since the order of these stores matters if the thread dies between two. @inline */
export function setField(offset: i32, value: i32): void {
  pause(me + offset, WRITE)
  store<i32>(me + offset, value)
}

/** Gives the status of a call that returns something else. @inline */
export function report(status: Status): void {
  store<i32>(me + CALL_STATUS, status)
}
