// The two arguments that the facade can give a call.
import {
  ARGUMENT_BYTES,
  ARGUMENT_DATA,
  ARGUMENT_LENGTH,
  ARGUMENT_ROOM,
  KEY_WINDOW,
  LEVELS,
  MAIL_ARGUMENTS,
} from '../abi'
import { fetch } from '../host'
import { THREAD_KEY_WINDOW } from '../layout'
import { me } from '../memory/me'
import { copyBytes } from '../memory/words'

/** @inline */
function argumentAt(index: i32): i32 {
  return me + MAIL_ARGUMENTS + index * ARGUMENT_BYTES
}

/** The bits of a number or bigint. @inline */
export function bitsArgument(index: i32): i64 {
  return load<i64>(argumentAt(index), ARGUMENT_DATA)
}

/** @inline */
export function numberArgument(index: i32): f64 {
  return load<f64>(argumentAt(index), ARGUMENT_DATA)
}

/** @inline */
export function argumentLength(index: i32): i32 {
  return load<i32>(argumentAt(index), ARGUMENT_LENGTH)
}

export function copyArgument(index: i32, target: i32): void {
  const length = argumentLength(index)
  if (length > ARGUMENT_ROOM) fetch(LEVELS + index, 0, length, target)
  else copyBytes(target, argumentAt(index) + ARGUMENT_DATA, length)
}

/** Whether the bytes at `at` are those of an argument. A far one is fetched in parts, so this never allocates. */
export function equalsArgument(index: i32, at: i32, length: i32): bool {
  if (length !== argumentLength(index)) return false
  const window = length > ARGUMENT_ROOM ? me + THREAD_KEY_WINDOW : argumentAt(index) + ARGUMENT_DATA
  for (let offset = 0; offset < length; offset += KEY_WINDOW) {
    const bytes = min(length - offset, KEY_WINDOW)
    if (length > ARGUMENT_ROOM) fetch(LEVELS + index, offset, bytes, window)
    let i = 0
    for (; i + 8 <= bytes; i += 8) if (load<i64>(window + i) !== load<i64>(at + offset + i)) return false
    for (; i < bytes; i++) if (load<u8>(window + i) !== load<u8>(at + offset + i)) return false
  }
  return true
}
