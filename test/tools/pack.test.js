// The facade must get back the very engine that the build packed.
import { readFileSync } from 'node:fs'
import binaryen from 'assemblyscript/binaryen'
import { expect, test } from 'vitest'
import { BINARY, RANKS_AT, SYMBOLS_AT } from '../../src/engine/binary.generated.ts'
import { unpack } from '../../src/engine/unpack.ts'
import { pack } from '../../tools/pack.js'
import { functionsIn } from '../../tools/symbols.js'

/** Packing pads the sizes in a binary, so two are compared as text. */
function textOf(binary) {
  return binaryen.readBinaryWithFeatures(binary, binaryen.Features.All).emitText()
}

function moduleWith(locals) {
  const copies = Array.from({ length: locals }, (_, i) => `(local.set ${i} (local.get ${(i * 7) % locals}))`)
  // These constants have the bytes of the three instructions on a local.
  const constants = [32, 33, 34].map((byte) => `(drop (i32.const ${byte}))`)
  const func = `(func (local ${'i32 '.repeat(locals)}) ${constants.join(' ')} ${copies.join(' ')})`
  return binaryen.parseText(`(module ${func} (func) ${func})`).emitBinary()
}

test('the embedded engine unpacks to the one that was built', () => {
  expect(textOf(unpack(BINARY, RANKS_AT, SYMBOLS_AT))).toBe(textOf(readFileSync('build/embedded.wasm')))
})

test.each([1, 9, 64])('functions with %i locals come back as they were', (count) => {
  const binary = moduleWith(count)
  const { text, ranksAt, symbolsAt } = pack(functionsIn(binary))
  const unpacked = unpack(text, ranksAt, symbolsAt)
  expect(WebAssembly.validate(unpacked)).toBe(true)
  expect(textOf(unpacked)).toBe(textOf(binary))
})

test('a function with too many locals is refused', () => {
  expect(() => functionsIn(moduleWith(65))).toThrow('more than 64 locals')
})
