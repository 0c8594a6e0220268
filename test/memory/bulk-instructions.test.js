// Some versions of JavaScriptCore trap in a bulk memory instruction after another thread has grown the memory.
import { readFileSync } from 'node:fs'
import binaryen from 'assemblyscript/binaryen'
import { expect, test } from 'vitest'

function bulkInstructionsIn(binary) {
  const module = binaryen.readBinary(binary)
  const text = module.emitText()
  module.dispose()
  return text.match(/(?<=\()memory\.(fill|copy|init)\b/g) ?? []
}

test('the release binary has no bulk memory instruction', () => {
  expect(bulkInstructionsIn(readFileSync(new URL('../../build/engine.wasm', import.meta.url)))).toEqual([])
})

test.each(['memory.fill', 'memory.copy', 'memory.init $data'])('a binary with %s would be noticed', (instruction) => {
  const module = binaryen.parseText(`(module
    (memory 1 1 shared)
    (data $data "x")
    (func (${instruction} (i32.const 0) (i32.const 0) (i32.const 1))))`)
  module.setFeatures(binaryen.Features.All)
  expect(bulkInstructionsIn(module.emitBinary())).toEqual([instruction.split(' ')[0]])
})
