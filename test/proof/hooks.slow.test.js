import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { build, sourcesWith } from './harness/build.js'
import { plantedBugs } from './planted-bugs.js'

function importsOf(path) {
  return WebAssembly.Module.imports(new WebAssembly.Module(readFileSync(path))).map(({ name }) => name)
}

test('the release binary has none of the hooks that the scheduled one has', async () => {
  const hooks = ['step', 'refuses', 'allocated', 'freeing']
  expect(importsOf(join(await build(), 'engine.wasm'))).toEqual(expect.arrayContaining(hooks))
  const released = importsOf(new URL('../../build/engine.wasm', import.meta.url))
  expect(released).toContain('memory')
  expect(released.filter((name) => hooks.includes(name))).toEqual([])
})

test('no atomic operation escapes the scheduler, but the read that keeps up with growth', async () => {
  const { assembly } = await sourcesWith()
  const others = Object.entries(assembly).filter(([path]) => path !== 'memory/atomics.ts')
  const uses = others.flatMap(([, source]) => source.match(/\batomic\.\w[^)]*\)/g) ?? [])
  expect([...new Set(uses)]).toEqual(['atomic.load<i32>(POOL_TOP)'])
})

test.each([
  ['is not in its file', 'memory/words.ts', 'no such text'],
  ['is in its file many times', 'memory/words.ts', 'export function'],
  ['is in a file that is gone', 'no-such-file.ts', 'export'],
])('a planted bug is refused if its text %s', async (_, path, find) => {
  await expect(sourcesWith({ name: 'stale', file: `assembly/${path}`, find, replace: '' })).rejects.toThrow('not once')
})

test.each(plantedBugs)('the planted bug $name still fits the source', async (bug) => {
  expect(await sourcesWith(bug)).not.toEqual(await sourcesWith())
})
