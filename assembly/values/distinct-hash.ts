// The hash of a distinct count, which `docs/internals/format.md` specifies. Saved sketches are merged into live ones, so it never
// changes, and has no seed. A hash is the index of a register, shifted left by RANK_BITS, plus a rank.
import { ItemType, KEY_WINDOW, RANK_BITS, REGISTERS, VALUE } from '../abi'
import { argumentLength, numberArgument, setArgument, valueAt } from '../io/arguments'
import { numberBits } from '../table/keys'

// The state between two parts of one value.
let stateA: u32 = 0
let stateB: u32 = 0
/** A text comes as WTF-8, and is hashed as UTF-16. This many more bytes belong to the character in `code`. */
let missing: i32 = 0
let code: i32 = 0

/** The finalizer of MurmurHash3. @inline */
function mix(word: u32): u32 {
  word = (word ^ (word >> 16)) * 0x85ebca6b
  word = (word ^ (word >> 13)) * 0xc2b2ae35
  return word ^ (word >> 16)
}

/** @inline */
function begin(units: i32): void {
  stateA = units
  stateB = 0x9e3779b9
  missing = 0
}

function update(type: ItemType, at: i32, length: i32): void {
  let a = stateA
  let b = stateB
  for (const end = at + length; at < end; at++) {
    let unit: i32 = load<u8>(at)
    if (type === ItemType.Text && unit > 127) {
      if (missing) {
        code = (code << 6) | (unit & 63)
        missing--
      } else {
        missing = clz(~unit << 24) - 1
        code = unit & (63 >> missing)
      }
      if (missing) continue
      unit = code
      if (unit > 0xffff) {
        a = mix(a ^ (0xd7c0 + (unit >> 10)))
        b = b * 0x01000193 + a
        unit = 0xdc00 | (unit & 1023)
      }
    }
    a = mix(a ^ unit)
    b = b * 0x01000193 + a
  }
  stateA = a
  stateB = b
}

function finish(): i32 {
  const a = mix(stateA ^ mix(stateB))
  return (i32((u64(a) * REGISTERS) >> 32) << RANK_BITS) + clz(mix(stateB + a)) + 1
}

/** Hashes VALUE, whose length is `units` bytes or UTF-16 code units. */
export function hashValue(type: ItemType, units: i32): i32 {
  if (type === ItemType.Number) setArgument(VALUE, reinterpret<f64>(numberBits(numberArgument(VALUE))))
  begin(units)
  const length = argumentLength(VALUE)
  for (let at = 0; at < length; at += KEY_WINDOW) update(type, valueAt(at), min(length - at, KEY_WINDOW))
  return finish()
}

/** Hashes the bytes at an address. A number must have the bits that `numberBits` gives. */
export function hashBytes(type: ItemType, at: i32, length: i32): i32 {
  let units = length
  for (let i = 0; type === ItemType.Text && i < length; i++) {
    const byte = load<u8>(at + i)
    units += i32(byte >= 0xf0) - i32((byte & 0xc0) === 0x80)
  }
  begin(units)
  update(type, at, length)
  return finish()
}
