// Writes a binary as printable ASCII that gzips better than the binary itself, where base64 would gzip far worse.
// `src/engine/unpack.ts` reads it, and describes the form.
import { gzipSync } from 'node:zlib'

const DIGITS = 91
const SHORT = 87
const LOCAL_GET = 0x20
const LOCAL_TEE = 0x22
/** The commonest pairs are tried in turn. Later ones gain next to nothing. */
const TRIALS = 100

function textOf(pairs, symbols) {
  const counts = Array(256 + pairs.length).fill(0)
  for (const symbol of symbols) counts[symbol]++
  const commonest = [...counts.keys()].sort((a, b) => counts[b] - counts[a]).slice(0, SHORT)
  const numbers = counts.map((_, symbol) => (commonest.includes(symbol) ? commonest.indexOf(symbol) : SHORT + symbol))
  const digits = []
  for (const number of [pairs.length, ...pairs.flat(), ...commonest, ...symbols.map((symbol) => numbers[symbol])]) {
    if (number < SHORT) digits.push(number)
    else digits.push(SHORT + Math.floor((number - SHORT) / DIGITS), (number - SHORT) % DIGITS)
  }
  return Buffer.from(digits.map((digit) => digit + (digit < 30 ? 97 : digit < 87 ? 5 : 6))).toString('ascii')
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

/** Stretches of code often differ only in their locals, so they match better without them. */
function apart(binary) {
  const code = []
  const locals = []
  for (let i = 0; i < binary.length; i++) {
    code.push(binary[i])
    if (binary[i] >= LOCAL_GET && binary[i] <= LOCAL_TEE) locals.push(binary[++i])
  }
  return { code, locals }
}

export function pack(binary) {
  const weighed = (pairs, symbols) => {
    const text = textOf(pairs, symbols)
    return { pairs, symbols, text, size: gzipSync(text, { level: 9 }).length }
  }
  const tried = new Set()
  const { code, locals } = apart(binary)
  let best = weighed([], locals.concat(code))
  while (tried.size < TRIALS) {
    const { pairs, symbols } = best
    const pair = commonestPair(symbols, tried)
    const next = weighed([...pairs, pair], replaced(symbols, pair, 256 + pairs.length))
    if (next.size < best.size) best = next
  }
  return { text: best.text, locals: locals.length }
}
