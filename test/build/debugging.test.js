// What a user sees of the built package in a stack trace, a debugger or a profiler.
import { readFileSync } from 'node:fs'
import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { withEngines } from '../support/engines.js'
import { spawn } from '../support/workers.js'

// These run in a worker, since the test runner raises `Error.stackTraceLimit` on its own thread.
test.each([
  ['a bad key', 'new lib.Counter().add(5)'],
  [
    'a bad value deep in a kind',
    `let [kind, value] = [lib.int(), 'text']
    for (let i = 0; i < 15; i++) [kind, value] = [lib.struct({ kind }), { kind: value }]
    new lib.DefaultDict(kind).merge([['key', value]], { scalars: 'add' })`,
  ],
])("the stack of the error for %s has the caller's line, and the limit of stacks stays as it was", async (_, code) => {
  const { stack, limit } = await spawn(code, async ({ lib, data, load }) => {
    const { compileFunction } = await load('node:vm')
    Error.stackTraceLimit = 10
    try {
      compileFunction(data, ['lib'], { filename: 'caller.js' })(lib)
    } catch ({ stack }) {
      return { stack, limit: Error.stackTraceLimit }
    }
  }).result
  expect(stack).toMatch(/^TypeError: .* must be .*\n.*dist.index\.js/)
  expect(stack).toContain(`caller.js:${code.split('\n').length}:`)
  expect(limit).toBe(10)
})

test.each(['index.js', 'index.cjs'])('dist/%s has the names and the lines of the source', (name) => {
  const code = readFileSync(new URL(`../../dist/${name}`, import.meta.url), 'utf8')
  expect(code.match(/^function addToCount\(.*/m)?.[0]).toMatch(/^function addToCount\(.*, key, delta.*\{$/)
})

test("a stack through the engine has the names of the engine's functions", () => {
  let stack
  const clock = () => {
    stack ??= new Error().stack
    return 0
  }
  const instantiate = (module, imports, Instance) =>
    new Instance(module, { ...imports, host: { ...imports.host, clock } })
  withEngines(instantiate, () => new Counter({ ttl: 1000 })).add('key')
  expect(stack).toMatch(/at assembly\/[\w/-]+ \(wasm:/)
})
