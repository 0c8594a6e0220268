// The hash of a distinct count, which `docs/format.md` specifies. Saved sketches are merged into live ones, so it never
// changes, and has no seed.
import { ItemType, RANK_BITS, REGISTERS, VALUE } from '../abi'
import { argumentLength, numberArgument, setArgument, valueAt } from '../io/arguments'
import { numberBits } from '../table/keys'

/** The finalizer of MurmurHash3. */
function mix(word: u32): u32 {
  word = (word ^ (word >> 16)) * 0x85ebca6b
  word = (word ^ (word >> 13)) * 0xc2b2ae35
  return word ^ (word >> 16)
}

/**
 * Hashes VALUE, whose length is `units` bytes or UTF-16 code units. Returns the index of its register, shifted left by
 * RANK_BITS, plus its rank.
 */
export function hashValue(type: ItemType, units: i32): i32 {
  if (type === ItemType.Number) setArgument(VALUE, reinterpret<f64>(numberBits(numberArgument(VALUE))))
  let a: u32 = units
  let b: u32 = 0x9e3779b9
  // A text comes as WTF-8, and is hashed as UTF-16. This many more bytes belong to the character in `code`.
  let missing = 0
  let code = 0
  for (let at = 0; at < argumentLength(VALUE); at++) {
    const byte: i32 = load<u8>(valueAt(at))
    if (missing) {
      code = (code << 6) | (byte & 63)
      missing--
    } else if (type === ItemType.Text && byte > 127) {
      missing = clz(~byte << 24) - 1
      code = byte & (63 >> missing)
    } else code = byte
    while (!missing) {
      a = mix(a ^ (code > 0xffff ? 0xd7c0 + (code >> 10) : code))
      b = b * 0x01000193 + a
      if (code <= 0xffff) break
      code = 0xdc00 | (code & 1023)
    }
  }
  a = mix(a ^ mix(b))
  return (i32((u64(a) * REGISTERS) >> 32) << RANK_BITS) + clz(mix(b + a)) + 1
}
