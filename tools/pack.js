// Writes a binary as printable ASCII that gzips better than the binary itself, where base64 would gzip far worse.
// `src/engine/unpack.ts` reads it, and describes the form.
import { gzipSync } from 'node:zlib'
import { functionsIn, paired, SINGLES, SIZE } from './symbols.js'

const DIGITS = 91
const SHORT = 87
/** The commonest pairs are tried in turn. Later ones gain next to nothing. */
const TRIALS = 100
/** A `block`, `loop` and `if` with no result. They pay only together, so a trial of one would refuse it. */
const FIRST_PAIRS = [2, 3, 4].map((code) => [code, 0x40])

/** The commonest symbols, and the number that stands for each symbol. */
export function numbersFor(symbols, kinds = SINGLES) {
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

function textOf(locals, pairs, symbols) {
  const { commonest, numbers } = numbersFor(symbols, SINGLES + pairs.length)
  const all = [...locals, pairs.length, ...pairs.flat(), ...commonest, ...symbols.map((symbol) => numbers[symbol])]
  return digitsOf(all).toString('ascii')
}

function commonestPair(symbols, tried) {
  const counts = new Map()
  let best
  for (let i = 1; i < symbols.length; i++) {
    const pair = symbols[i - 1] * 1024 + symbols[i]
    if (tried.has(pair)) continue
    counts.set(pair, (counts.get(pair) ?? 0) + 1)
    if (counts.get(pair) > (counts.get(best) ?? 0)) best = pair
  }
  tried.add(best)
  return [best >> 10, best & 1023]
}

function replaced(symbols, [first, second], symbol) {
  const result = []
  for (let i = 0; i < symbols.length; i++) {
    const isPair = symbols[i] === first && symbols[i + 1] === second
    result.push(isPair ? symbol : symbols[i])
    if (isPair) i++
  }
  return result
}

/** A number in the binary's own form, padded to this many bytes. */
function leb(number, bytes) {
  return Array.from({ length: bytes }, (_, i) => ((number >> (7 * i)) & 127) | (i + 1 < bytes ? 128 : 0))
}

export function pack(binary) {
  const { head, functions } = functionsIn(binary)
  const codeBytes = functions.reduce((sum, { bytes }) => sum + 2 + bytes, 2)
  const start = [...head, ...leb(codeBytes, 3), ...leb(functions.length, 2)]
  const code = functions.flatMap(({ steps }) => [SIZE, ...steps.flatMap(({ symbols }) => symbols)])
  const ranks = functions.flatMap((each) => each.ranks)
  const locals = paired(ranks)
  const weighed = (pairs, symbols) => {
    const text = textOf(locals, pairs, symbols)
    return { pairs, symbols, text, size: gzipSync(text, { level: 9 }).length }
  }
  const withPair = ({ pairs, symbols }, pair) =>
    weighed([...pairs, pair], replaced(symbols, pair, SINGLES + pairs.length))
  const tried = new Set()
  let best = FIRST_PAIRS.reduce(withPair, weighed([], [...start, ...code, SIZE]))
  for (let trial = 0; trial < TRIALS; trial++) {
    const next = withPair(best, commonestPair(best.symbols, tried))
    if (next.size < best.size) best = next
  }
  return { text: best.text, locals: ranks.length, bytes: head.length + 3 + codeBytes }
}
