// Writes a binary as printable ASCII that gzips better than the binary itself, where base64 would gzip far worse.
// `assembly/unpacker` reads it, and describes the form.
import { DIGITS, SHORT, SINGLES, SIZE } from './form.js'
import { order } from './order.js'
import { paired } from './symbols.js'

/** The commonest symbols, and the number that stands for each symbol. */
export function numbersFor(symbols, kinds) {
  const counts = Array(kinds).fill(0)
  for (const symbol of symbols) counts[symbol]++
  const commonest = [...counts.keys()].sort((a, b) => counts[b] - counts[a]).slice(0, SHORT)
  const numbers = counts.map((_, symbol) => (commonest.includes(symbol) ? commonest.indexOf(symbol) : SHORT + symbol))
  return { commonest, numbers }
}

export function digitsOf(numbers) {
  const digits = []
  for (const number of numbers) {
    if (number < SHORT) digits.push(number)
    else digits.push(SHORT + Math.floor((number - SHORT) / DIGITS), (number - SHORT) % DIGITS)
  }
  return Buffer.from(digits.map((digit) => digit + (digit < 30 ? 97 : digit < 87 ? 5 : 6)))
}

/**
 * Gives each pair a symbol, and puts that in its place. A pair has two halves, of which each is a single symbol or an
 * earlier pair. Returns the `symbols`, and the `halves` of all pairs as symbols.
 */
export function withPairs(symbols, pairs) {
  const names = pairs.map((pair) => JSON.stringify(pair))
  const symbolOf = (half) => (Array.isArray(half) ? SINGLES + names.indexOf(JSON.stringify(half)) : half)
  const halves = pairs.flatMap((pair) => pair.map(symbolOf))
  // As text, since the tuners do this thousands of times.
  let text = Buffer.from(Uint16Array.from(symbols).buffer).toString('utf16le')
  for (const i of pairs.keys()) {
    text = text.replaceAll(String.fromCharCode(halves[2 * i], halves[2 * i + 1]), String.fromCharCode(SINGLES + i))
  }
  return { symbols: text.split('').map((symbol) => symbol.charCodeAt(0)), halves }
}

/** A number in the binary's own form, padded to this many bytes. */
function leb(number, bytes) {
  return Array.from({ length: bytes }, (_, i) => ((number >> (7 * i)) & 127) | (i + 1 < bytes ? 128 : 0))
}

/** Packs what `functionsIn` has read. Returns the arguments of `unpack`, and the `symbols` for a tuner. */
export function pack({ head, functions }, pairs = order.pairs) {
  const codeBytes = functions.reduce((sum, { code, ranks }) => sum + 2 + code.length + ranks.length, 2)
  const singles = [...head, ...leb(codeBytes, 3), ...leb(functions.length, 2), SIZE]
  for (const { code } of functions) singles.push(...code, SIZE)
  const { symbols, halves } = withPairs(singles, pairs)
  const { commonest, numbers } = numbersFor(symbols, SINGLES + pairs.length)
  const ranks = paired(functions.flatMap((each) => each.ranks))
  const all = commonest.concat(
    halves,
    ranks,
    symbols.map((symbol) => numbers[symbol]),
  )
  const ranksAt = SHORT + halves.length
  return { text: digitsOf(all).toString('ascii'), ranksAt, symbolsAt: ranksAt + ranks.length, symbols }
}
