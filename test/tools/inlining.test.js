import { readFileSync } from 'node:fs'
import binaryen from 'assemblyscript/binaryen'
import { expect, test } from 'vitest'
import { functionsOf, labelOf } from '../../tools/order.js'

test('a function with one caller stays apart only if it is marked so', () => {
  const module = binaryen.readBinary(readFileSync(new URL('../../build/engine.wasm', import.meta.url)))
  const names = functionsOf(module).map(labelOf)
  module.dispose()
  expect(names).toEqual(expect.arrayContaining(['tokens/addTokens', 'numbers/addNumbers', 'saved/addSaved']))
  expect(names).not.toContain('tokens/readSeparators')
})
