// The form in which the facade embeds the engine, since it gzips far better than base64. This file must stay valid
// JavaScript, which the build's tools read.
//
// The text is a series of numbers of one or two digits. Most are about symbols, of which each is a byte; a `local.get`,
// `local.set` or `local.tee`; or a pair of earlier symbols. It has four parts:
// 1. The SHORT commonest symbols.
// 2. The halves of each pair.
// 3. The local of each of those three instructions, as its rank among those that its function has used lately.
// 4. The binary. There a number is a place in the first part, or SHORT plus any symbol.

/** The digits go from `a` to `~`, and on from `#` without the backslash. Minifiers then choose the usual letters for names. */
export const DIGITS = 91
/** A number below this takes one digit. */
export const SHORT = 87
/** This symbol stands for a function's size, in two bytes, which the next one shows. One more ends the binary. */
export const SIZE = 256
/** The symbol of an instruction on a local is SIZE plus its byte. The pairs start behind those. */
export const SINGLES = SIZE + 0x23
/** Two ranks below this can share a number. Any other number is its square plus one rank. */
export const NEAR = 8
export const MAX_LOCALS = 64
