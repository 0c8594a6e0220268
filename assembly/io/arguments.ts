// Reading the two arguments that the facade can give a call, VALUE and EXPECTED. A long one is out of line: it stays
// with the facade, and is fetched from there in parts.
import {
  ARGUMENT_BYTES,
  ARGUMENT_DATA,
  ARGUMENT_LENGTH,
  ARGUMENT_ROOM,
  CALL_ARGUMENTS,
  CallFlag,
  KEY_WINDOW,
  MAX_STEPS,
  VALUE,
} from '../abi'
import { fetch } from '../host'
import { THREAD_KEY_WINDOW } from '../layout'
import { currentThread } from '../memory/current-thread'
import { copyBytes } from '../memory/words'
import { Call } from '../state'

/** @inline */
function argumentAt(index: i32): i32 {
  return currentThread + CALL_ARGUMENTS + index * ARGUMENT_BYTES
}

/** The address of an argument that is not out of line. @inline */
export function argumentData(index: i32): i32 {
  return argumentAt(index) + ARGUMENT_DATA
}

/** The bits of a number or bigint. @inline */
export function bitsArgument(index: i32): i64 {
  return load<i64>(argumentAt(index), ARGUMENT_DATA)
}

/** @inline */
export function numberArgument(index: i32): f64 {
  return load<f64>(argumentAt(index), ARGUMENT_DATA)
}

/** Overwrites an argument with a number. @inline */
export function setArgument(index: i32, value: f64): void {
  store<f64>(argumentAt(index), value, ARGUMENT_DATA)
}

/** @inline */
export function argumentLength(index: i32): i32 {
  return load<i32>(argumentAt(index), ARGUMENT_LENGTH)
}

/** Copies `length` bytes of an argument, from `offset` on. */
export function copyArgument(index: i32, offset: i32, length: i32, target: i32): void {
  if (argumentLength(index) > ARGUMENT_ROOM) fetch(MAX_STEPS + index, offset, length, target)
  else copyBytes(target, argumentAt(index) + ARGUMENT_DATA + offset, length)
}

/**
 * The address of a copy of VALUE's byte at this offset. The bytes are copied a window at a time, when the offset
 * reaches the start of one, so the caller must go through the offsets in order from 0.
 */
export function valueAt(offset: i32): i32 {
  const within = offset & (KEY_WINDOW - 1)
  if (!within)
    copyArgument(VALUE, offset, min(argumentLength(VALUE) - offset, KEY_WINDOW), currentThread + THREAD_KEY_WINDOW)
  return currentThread + THREAD_KEY_WINDOW + within
}

/** Whether the bytes at `at` are those of an argument from `offset` on. It copies them in parts, so it never allocates. */
export function equalsArgument(index: i32, offset: i32, length: i32, at: i32): bool {
  const window = currentThread + THREAD_KEY_WINDOW
  for (let done = 0; done < length; done += KEY_WINDOW) {
    const bytes = min(length - done, KEY_WINDOW)
    copyArgument(index, offset + done, bytes, window)
    let i = 0
    for (; i + 8 <= bytes; i += 8) if (load<i64>(window + i) !== load<i64>(at + done + i)) return false
    for (; i < bytes; i++) if (load<u8>(window + i) !== load<u8>(at + done + i)) return false
  }
  return true
}

/** Whether EXPECTED is the default, which an absent key and an empty blob hold too. Only the facade can tell. @inline */
export function expectsDefault(): bool {
  return (Call.flags & CallFlag.ExpectsDefault) !== 0
}
