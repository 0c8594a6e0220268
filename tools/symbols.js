// Reads the engine's binary as the symbols that `pack.js` writes. `assembly/unpacker/form.ts` describes them.
import wasmparser from 'wasmparser'
import { MAX_LOCALS, NEAR, SIZE } from './form.js'

const { BinaryReader } = wasmparser
// The package has these states only as types.
const [BEGIN_SECTION, BEGIN_BODY, OPERATOR, END_BODY] = [3, 28, 30, 31]
const CODE_SECTION = 10

/** A local's rank is the number of others that have been used since it was. So inlined copies of a function match. */
function ranksOf(locals) {
  const recent = [...Array(MAX_LOCALS).keys()]
  return locals.map((local) => {
    const rank = recent.indexOf(local)
    if (rank < 0) throw new Error(`A function of the engine has more than ${MAX_LOCALS} locals`)
    recent.unshift(...recent.splice(rank, 1))
    return rank
  })
}

/** The numbers for these ranks. Two small ones share a number, which gzip then stores in fewer bits. */
export function paired(ranks) {
  const numbers = []
  for (let i = 0; i < ranks.length; i++) {
    numbers.push(ranks[i] < NEAR && ranks[i + 1] < NEAR ? ranks[i] * NEAR + ranks[++i] : NEAR * NEAR + ranks[i])
  }
  return numbers
}

/**
 * The bytes before the code section's size, and the functions, which must come last. Each has its `code` as symbols, the
 * `ranks` of its locals, and its `steps`: the symbols of each instruction, and for a call the index of its `callee`.
 */
export function functionsIn(binary) {
  const reader = new BinaryReader()
  reader.setData(new Uint8Array(binary).buffer, 0, binary.length)
  const functions = []
  let head
  let steps
  for (let start = 0; reader.read(); start = reader.position) {
    const { state, result } = reader
    const symbols = [...binary.subarray(start, reader.position)]
    if (state === BEGIN_SECTION) {
      if (head) throw new Error('The engine has a section behind its functions')
      if (result.id === CODE_SECTION) head = [...binary.subarray(0, start + 1)]
    } else if (state === BEGIN_BODY) {
      // All that the reader has passed before the list of locals is a count or a size.
      steps = [{ symbols: symbols.slice(-1 - 2 * result.locals.length) }]
    } else if (state === OPERATOR) {
      const local = result.localIndex
      steps.push(local === undefined ? { symbols, callee: result.funcIndex } : { symbols: [SIZE + result.code], local })
    } else if (state === END_BODY) {
      const ranks = ranksOf(steps.flatMap(({ local }) => local ?? []))
      const code = steps.flatMap(({ symbols }) => symbols)
      if ((code.length + ranks.length) >> 14)
        throw new Error('A function of the engine has outgrown a size of two bytes')
      functions.push({ code, ranks, steps })
    }
  }
  return { head, functions }
}
