// Writes a binary as printable ASCII that gzips better than the binary itself, where base64 would gzip far worse.
// `src/engine/unpack.ts` reads it, and describes the form.
import { gzipSync } from 'node:zlib'

const DIGITS = 91
const SHORT = 87
const LOCAL_GET = 0x20
const LOCAL_TEE = 0x22
const CODE_SECTION = 10
/** The symbol that stands for the two bytes of a function's size. */
const SIZE = 256
/** The commonest pairs are tried in turn. Later ones gain next to nothing. */
const TRIALS = 100

/** The commonest symbols, and the number that stands for each symbol. */
export function numbersFor(symbols, kinds = SIZE) {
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

function textOf(pairs, symbols) {
  const { commonest, numbers } = numbersFor(symbols, SIZE + 1 + pairs.length)
  const all = [pairs.length, ...pairs.flat(), ...commonest, ...symbols.map((symbol) => numbers[symbol])]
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

/** Stretches of code often differ only in their locals, so they match better without them. */
export function apart(binary) {
  const code = []
  const locals = []
  for (let i = 0; i < binary.length; i++) {
    code.push(binary[i])
    if (binary[i] >= LOCAL_GET && binary[i] <= LOCAL_TEE) locals.push(binary[++i])
  }
  return { code, locals }
}

/** The bytes before the code section's size, the count of functions, and the functions, which must come last. */
export function bodiesOf(binary) {
  let at = 8
  const number = () => (binary[at] & 127) + (binary[at++] & 128 ? number() << 7 : 0)
  const take = (length) => [...binary.subarray(at, at + length)]
  while (binary[at++] !== CODE_SECTION) at = number() + at
  const head = [...binary.subarray(0, at)]
  number()
  const count = take(binary[at] & 128 ? 2 : 1)
  const bodies = Array.from({ length: number() }, () => {
    const body = take(number())
    if (body.length >> 14) throw new Error('A function of the engine has outgrown a size of two bytes')
    at += body.length
    return body
  })
  if (at < binary.length) throw new Error('The engine has a section behind its functions')
  return { head, count, bodies }
}

/** The binary, with SIZE in the place of each function's size. */
function withoutSizes(binary) {
  const { head, count, bodies } = bodiesOf(binary)
  const code = [...count, ...bodies.flatMap((body) => [SIZE, ...body])]
  const bytes = code.length + bodies.length
  const symbols = [...head, (bytes & 127) | 128, ((bytes >> 7) & 127) | 128, bytes >> 14, ...code]
  return { symbols, bytes: head.length + 3 + bytes }
}

export function pack(binary) {
  const weighed = (pairs, symbols) => {
    const text = textOf(pairs, symbols)
    return { pairs, symbols, text, size: gzipSync(text, { level: 9 }).length }
  }
  const tried = new Set()
  const { symbols, bytes } = withoutSizes(binary)
  const { code, locals } = apart(symbols)
  let best = weighed([], [...locals, ...code, SIZE])
  while (tried.size < TRIALS) {
    const { pairs, symbols } = best
    const pair = commonestPair(symbols, tried)
    const next = weighed([...pairs, pair], replaced(symbols, pair, SIZE + 1 + pairs.length))
    if (next.size < best.size) best = next
  }
  return { text: best.text, locals: locals.length, bytes }
}
