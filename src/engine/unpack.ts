// Reads the embedded engine. Its text is a series of numbers of one or two digits. A symbol is a byte, or a pair of
// earlier symbols. The numbers are: how many pairs there are, the pairs, the SHORT commonest symbols, and then the binary.
// There a number is a place in that list, or SHORT plus any symbol. The byte behind each `local.get`, `local.set` and
// `local.tee` has been moved to the front, and these `locals` come first.

/** The digits go from `a` to `~`, and on from `#` without the backslash. Minifiers then choose the usual letters for names. */
const DIGITS = 91
/** A number below this takes one digit. */
const SHORT = 87
const LOCAL_GET = 0x20
const LOCAL_TEE = 0x22
/** This symbol stands for a function's size, in two bytes, which the next one shows. One more ends the binary. */
const SIZE = 256

export function unpack(text: string, locals: number, length: number): Uint8Array<ArrayBuffer> {
  let at = 0
  const next = (high?: number): number => {
    const code = text.charCodeAt(at++)
    const digit = (code - (code < 92 ? 5 : 6)) % DIGITS
    return high ? high + digit : digit < SHORT ? digit : next((digit - SHORT) * DIGITS + SHORT)
  }
  const symbols = Array.from({ length: SIZE + 1 }, (_, byte) => [byte])
  for (let pairs = next(); pairs--; ) symbols.push([...symbols[next()], ...symbols[next()]])
  symbols.unshift(...Array.from({ length: SHORT }, () => symbols[next()]))
  const bytes = new Uint8Array(locals + length)
  for (let to = 0, local = 0, body = 0; at < text.length; ) {
    const symbol = symbols[next()]
    for (let i = 0; i < symbol.length; i++) {
      const byte = symbol[i]
      bytes[to++] = byte
      if (byte >= LOCAL_GET && byte <= LOCAL_TEE && to > locals) bytes[to++] = bytes[local++]
      if (byte === SIZE) {
        bytes[body - 2] = (to - body - 1) | 128
        bytes[body - 1] = (to - body - 1) >> 7
        body = ++to
      }
    }
  }
  return bytes.subarray(locals)
}
