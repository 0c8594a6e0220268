import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { expect, inject, test } from 'vitest'
import { checkout, installed, run, runNode } from './support/commands.js'

const folder = join(inject('app'), 'runners')
const ALL_PASSED = { numPassedTests: 4, numFailedTests: 0 }

test.each([
  ['from the test on', {}],
  ['from the start', { enableGlobally: true }],
  ['of the legacy kind', { legacyFakeTimers: true }],
])('waits end as they should under the fake timers of Jest, %s', async (_, fakeTimers) => {
  const config = { rootDir: folder, testMatch: ['**/on-jest.cjs'], transform: {}, fakeTimers, testTimeout: 60_000 }
  const args = ['--config', JSON.stringify(config), '--json']
  expect(await runNode(folder, installed('jest/bin/jest.js'), ...args)).toMatchObject(ALL_PASSED)
})

test.each(['from-the-test-on', 'at-import'])('the same under those of Vitest, %s', async (mode) => {
  const args = ['run', '--config', 'vitest.config.js', '--mode', mode, '--reporter', 'json']
  expect(await runNode(folder, installed('vitest/vitest.mjs'), ...args)).toMatchObject(ALL_PASSED)
})

test.each(['all', 'setTimeout', 'at-import'])('the same under those of node:test, %s', async (how) => {
  for (const node of [process.execPath, installed('node/bin/node')]) {
    expect(await run(folder, node, '--test-reporter=tap', 'on-node.js', how)).toContain('# pass 4\n# fail 0')
  }
})

test('`using` unlocks on Node 20.0, with a polyfill that runs after the import', async () => {
  const ts = createRequire(checkout)('typescript')
  const compilerOptions = { target: 'es2022', module: 'es2022' }
  const { outputText } = ts.transpileModule(readFileSync(join(folder, 'using.ts'), 'utf8'), { compilerOptions })
  const output = await run(folder, installed('node-oldest/bin/node'), '--input-type=module', '-e', outputText)
  expect(JSON.parse(output)).toEqual({ hadSymbol: false, inside: 1, after: 0 })
})
