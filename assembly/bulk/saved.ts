// The source that reads a saved counter, straight from its bytes. Each record is two encoded values, a key and its count, as
// `docs/internals/format.md` specifies.
import { Encoded } from '../abi'
import { OPERAND_BYTES } from './abi'
import { Batch, Plan, valuesOf } from './batch'
import { spanOf } from './operands'
import { firstInvalidByte } from './utf8'
import { Scan, Window } from './window'

let at: i32 = 0

/** Reads the head of an encoded value. For one of more than four bytes it returns Encoded.None, at which the scan stops. */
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
 * Puts up to `limit` records in the batch, each count times `sign`, and returns how many. It stops at a record that is cut off,
 * or is not a valid text with a small count.
 */
export function scanSaved(from: i32, limit: i32, sign: i32): i32 {
  let row = 0
  for (at = from; row < limit; row++, from = at) {
    const key = readHead()
    const start = at
    at += key >> 2
    if ((key & 3) !== Encoded.Text || at >= Window.end || firstInvalidByte(start, at) <= at) break
    const count = readHead()
    if ((count & 3) !== Encoded.Integer || at > Window.end) break
    store<i32>(Batch.starts + row * 4, from)
    store<i64>(valuesOf(Plan.operands) + row * 8, spanOf(start, key >> 2))
    store<f64>(valuesOf(Plan.operands + OPERAND_BYTES) + row * 8, (count >> 2) * sign)
  }
  Scan.next = from
  Scan.isCut = at >= Window.end
  return row
}
