// Bulk adds of a saved counter, straight from its bytes. Each record is two encoded values, a key and its count, as
// `docs/format.md` specifies.

import { Encoded, KEY_BYTES } from '../abi'
import { Deltas, findCounter, flushQueueAt, MAX_BATCH_KEY_BYTES, stoppedAt } from './batch'
import { enqueueText } from './tokens'
import { firstInvalidByte } from './utf8'

let at: i32 = 0

/**
 * Reads the head of an encoded value. For one of more than four bytes it returns Encoded.None, at which `readSaved`
 * stops.
 */
function readHead(): i32 {
  let value = 0
  for (let shift = 0; shift < 28; shift += 7) {
    const byte = i32(load<u8>(at++))
    value |= (byte & 127) << shift
    if (byte < 128) return value
  }
  return Encoded.None
}

/**
 * Adds the records from address `from` to `to`, each count times `sign`; with a sign of 0 it only checks them. Returns
 * how far it came. It stops at a record that is cut off, that is not a valid short text with a small count, or that could
 * not be counted.
 * @noinline
 */
function readSaved(node: i32, from: i32, to: i32, sign: i32): i32 {
  if (!findCounter(node, Deltas.Any)) return from
  for (at = from; ; from = at) {
    const key = readHead()
    const start = at
    const length = key >> 2
    at += length
    if ((key & 3) !== Encoded.Text || KEY_BYTES + length > MAX_BATCH_KEY_BYTES || at >= to) break
    if (firstInvalidByte(start, at) <= at) break
    const count = readHead()
    if ((count & 3) !== Encoded.Integer || at > to) break
    if (sign && !enqueueText(start, length, from, (count >> 2) * sign)) return stoppedAt
  }
  return flushQueueAt(from)
}

/** Adds the records, each count times `sign`, which is 1 or -1. Returns as `readSaved` does. @inline */
export function addSaved(node: i32, from: i32, to: i32, sign: i32): i32 {
  return readSaved(node, from, to, sign)
}

/** Checks the records, and adds nothing. Returns as `readSaved` does. @inline */
export function checkSaved(node: i32, from: i32, to: i32): i32 {
  return readSaved(node, from, to, 0)
}
