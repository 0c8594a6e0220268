// Reads the embedded engine. Its text is a series of numbers of one or two digits. The first give the local of each
// `local.get`, `local.set` and `local.tee`, as a rank among those that its function has used lately. The others are about
// symbols, of which each is a byte, one of those three instructions, or a pair of earlier symbols. They are: how many
// pairs there are, the pairs, the SHORT commonest symbols, and then the binary. There a number is a place in that list,
// or SHORT plus any symbol.

/** The digits go from `a` to `~`, and on from `#` without the backslash. Minifiers then choose the usual letters for names. */
const DIGITS = 91
/** A number below this takes one digit. */
const SHORT = 87
/** This symbol stands for a function's size, in two bytes, which the next one shows. One more ends the binary. */
const SIZE = 256
/** The symbol of an instruction on a local is SIZE plus its byte. The pairs start behind those. */
const SINGLES = SIZE + 0x23
/** A number below this holds two ranks of three bits. Any other is this plus one rank. */
const TWO_RANKS = 64
const MAX_LOCALS = 64

export function unpack(text: string, locals: number, length: number): Uint8Array<ArrayBuffer> {
  let at = 0
  const next = (high?: number): number => {
    const code = text.charCodeAt(at++)
    const digit = (code - (code < 92 ? 5 : 6)) % DIGITS
    return high ? high + digit : digit < SHORT ? digit : next((digit - SHORT) * DIGITS + SHORT)
  }
  const ranks: number[] = []
  while (ranks.length < locals) {
    const number = next()
    if (number < TWO_RANKS) ranks.push(number >> 3, number & 7)
    else ranks.push(number - TWO_RANKS)
  }
  const symbols = Array.from({ length: SINGLES }, (_, byte) => [byte])
  for (let pairs = next(); pairs--; ) symbols.push([...symbols[next()], ...symbols[next()]])
  symbols.unshift(...Array.from({ length: SHORT }, () => symbols[next()]))
  const bytes = new Uint8Array(length)
  const inOrder = [...Array(MAX_LOCALS).keys()]
  let recent = inOrder
  // This runs before the JIT has optimized it, where a call of `splice` or an iterator would double its time.
  for (let to = 0, local = 0, body = 0; at < text.length; ) {
    const symbol = symbols[next()]
    for (let i = 0; i < symbol.length; i++) {
      const byte = symbol[i]
      bytes[to++] = byte
      if (byte > SIZE) {
        let rank = ranks[local++]
        bytes[to] = recent[rank]
        while (rank) recent[rank] = recent[--rank]
        recent[0] = bytes[to++]
      } else if (byte === SIZE) {
        bytes[body - 2] = (to - body - 1) | 128
        bytes[body - 1] = (to - body - 1) >> 7
        body = ++to
        recent = [...inOrder]
      }
    }
  }
  return bytes
}
