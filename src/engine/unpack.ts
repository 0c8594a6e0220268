// Reads the embedded engine. Its text is a series of numbers, in digits from `#` to `~` without the backslash. A symbol
// is a byte, or a pair of earlier symbols. The numbers are: how many pairs there are, the pairs, all symbols from the
// commonest down, and then the binary, as places in that list. The byte behind each `local.get`, `local.set` and
// `local.tee` has been moved to its end, where the first comes last.

const DIGITS = 91
/** A number below this takes one digit, and any other takes two. */
const SHORT = 88
const LOCAL_GET = 0x20
const LOCAL_TEE = 0x22

export function unpack(text: string): Uint8Array<ArrayBuffer> {
  let at = 0
  const digit = (code = text.charCodeAt(at++)): number => code - (code < 92 ? 35 : 36)
  const next = (first = digit()): number => (first < SHORT ? first : (first - SHORT) * DIGITS + SHORT + digit())
  const symbols = Array.from({ length: 256 }, (_, byte) => [byte])
  for (let pairs = next(); pairs--; ) symbols.push([...symbols[next()], ...symbols[next()]])
  const ranked = symbols.map(() => symbols[next()])
  const bytes: number[] = []
  while (at < text.length) {
    const symbol = ranked[next()]
    for (let i = 0; i < symbol.length; i++) bytes.push(symbol[i])
  }
  const binary = new Uint8Array(bytes.length)
  for (let from = 0, to = 0; from < bytes.length; from++) {
    binary[to++] = bytes[from]
    if (bytes[from] >= LOCAL_GET && bytes[from] <= LOCAL_TEE) binary[to++] = bytes.pop() as number
  }
  return binary
}
