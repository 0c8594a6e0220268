// Texts that try the default separators.
import fc from 'fast-check'
import { times } from '../support/counting.js'

export const SPACES = times(0x10000, (code) => String.fromCharCode(code)).filter((unit) => /\s/.test(unit))

/** Characters that have bytes in common with a space, or that look like one. */
const NEAR_SPACES = [...'\x85\xa1\xe0\u1681\u180e\u200b\u2027\u2030\u205e\u2060\u3001\u3040\ufefe\ufffd\u{2000a}']

export function spacedText(maxLength) {
  const part = fc.oneof(fc.constantFrom(...SPACES), fc.constantFrom(...NEAR_SPACES), fc.constantFrom('a', 'word', 'я'))
  return fc.array(part, { maxLength, size: 'max' }).map((parts) => parts.join(''))
}
