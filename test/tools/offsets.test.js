import binaryen from 'assemblyscript/binaryen'
import { expect, test } from 'vitest'
import { foldOffsets } from '../../tools/offsets.js'

const A = '(local.get 0)'
const B = '(local.get 1)'
const sum = (left, right) => `(i32.add ${left} ${typeof right === 'number' ? `(i32.const ${right})` : right})`

/** A function of two integers that loads a byte from this address, in a memory whose bytes are their addresses. */
function loading(address) {
  const module = binaryen.parseText(`(module (memory (export "memory") 1)
    (func (export "load") (param i32 i32) (result i32) (i32.load8_u offset=1 ${address})))`)
  foldOffsets(module)
  const { memory, load } = new WebAssembly.Instance(new WebAssembly.Module(module.emitBinary())).exports
  new Uint8Array(memory.buffer).set([...Array(256).keys()])
  return { load, offset: Number(module.emitText().match(/offset=(\d+)/)[1]) }
}

test.each([
  [sum(A, 8), 9, 29],
  [sum(sum(A, 8), sum(B, 4)), 13, 63],
  [sum(A, B), 1, 51],
  [sum(A, -8), 1, 13],
  [sum(sum(A, -8), 16), 17, 29],
])('a load from %s gets the offset %i, and reads the same byte', (address, expected, byte) => {
  const { load, offset } = loading(address)
  expect(offset).toBe(expected)
  expect(load(20, 30)).toBe(byte)
})
