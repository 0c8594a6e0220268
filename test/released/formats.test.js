import * as lib from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { runProgram } from './support/programs.js'

const EXPORTS = [
  ...['DefaultDict', 'Counter', 'KeyedLock', 'Interner', 'Pool', 'attach'],
  ...['int', 'int64', 'float', 'text', 'bytes', 'json'],
  ...['list', 'once', 'struct', 'dict', 'counter', 'mutex', 'rwlock'],
]

test('the ES module has the released exports', () => {
  expect({ ...lib }).toMatchObject(Object.fromEntries(EXPORTS.map((name) => [name, expect.any(Function)])))
})

test('CommonJS has them too, and its handles serve workers and the ES module', async () => {
  const { counts, functions } = await runProgram('commonjs.cjs')
  expect(functions).toEqual(expect.arrayContaining(EXPORTS))
  expect(counts).toEqual({ main: 1, worker: 2, esm: 1 })
})
