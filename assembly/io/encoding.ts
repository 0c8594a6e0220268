// Writing encoded values, which `docs/internals/format.md` specifies. Each function returns the address behind what it wrote.
import { Encoded, INTEGER_BITS, ItemType } from '../abi'

/** The head of an encoded value is a varint, with its low seven bits first. */
function writeHead(at: i32, head: i64): i32 {
  for (; head > 127; head >>= 7) store<u8>(at++, i32(head) | 128)
  store<u8>(at, i32(head))
  return at + 1
}

/** Writes the head of a text or of bytes. @inline */
export function writeEncodedLength(at: i32, type: ItemType, length: i32): i32 {
  return writeHead(at, length * 4 + type + (Encoded.Text - ItemType.Text))
}

/** Writes a number, a bigint, or the encoding of "no value". It needs room for nine bytes. @inline */
export function writeEncoded(at: i32, type: ItemType, bits: i64): i32 {
  const whole = i64(reinterpret<f64>(bits))
  // The bits are compared, since -0 must stay a float.
  if (type === ItemType.Number && !(whole >>> INTEGER_BITS) && reinterpret<i64>(f64(whole)) === bits) {
    return writeHead(at, whole * 4)
  }
  store<u8>(at, Encoded.None + type * (Encoded.Float - Encoded.None))
  store<i64>(at, bits, 1)
  return at + (type ? 9 : 1)
}
