// What a word is, and what the engine needs to know of Unicode to find and lowercase words by itself.

const WORD_CHARACTER = /[\p{L}\p{M}\p{N}]/u
export const WORDS = /[\p{L}\p{M}\p{N}]+(?:['\u{2019}][\p{L}\p{M}\p{N}]+)*/gu

/** Its small letter depends on whether it ends a word. */
const CAPITAL_SIGMA = 0x3a3

let known: Map<number, number> | undefined

/** `assembly/bulk/host.ts` describes the result. */
export function traitsOfCharacter(code: number): number {
  known ??= new Map()
  let traits = known.get(code)
  if (traits === undefined) {
    const character = String.fromCodePoint(code)
    const [lower, more] = character.toLowerCase()
    const lowerCode = more || code === CAPITAL_SIGMA ? 0 : (lower.codePointAt(0) as number)
    traits = (lowerCode << 1) | Number(WORD_CHARACTER.test(character))
    // This bounds the map, and covers the characters in daily use.
    if (code <= 0xffff) known.set(code, traits)
  }
  return traits
}
