// Items as the tokens of the stored format, which `docs/format.md` specifies. Each function returns the end of what it wrote.
import { INTEGER_BITS, Item, Token } from '../abi'

function writeHead(at: i32, head: i64): i32 {
  for (; head > 127; head >>= 7) store<u8>(at++, i32(head) | 128)
  store<u8>(at, i32(head))
  return at + 1
}

/** Writes the head of a text or of bytes. @inline */
export function writeLength(at: i32, type: Item, length: i32): i32 {
  return writeHead(at, length * 4 + type + (Token.Text - Item.Text))
}

/** Writes no value, a number or a bigint. It needs room for nine bytes. @inline */
export function writeToken(at: i32, type: Item, bits: i64): i32 {
  const whole = i64(reinterpret<f64>(bits))
  // The bits are compared, since -0 must stay a float.
  if (type === Item.Number && !(whole >>> INTEGER_BITS) && reinterpret<i64>(f64(whole)) === bits) {
    return writeHead(at, whole * 4)
  }
  store<u8>(at, Token.None + type * (Token.Float - Token.None))
  store<i64>(at, bits, 1)
  return at + (type ? 9 : 1)
}
