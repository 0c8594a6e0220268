import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest'
import { counting } from '../platforms/scenarios/counting.js'
import { growth } from '../platforms/scenarios/growth.js'
import { scenarios } from '../platforms/scenarios/index.js'
import { kinds } from '../platforms/scenarios/kinds.js'
import { serveScenarios } from '../platforms/site.js'
import { installed, run } from './support/commands.js'

const site = await serveScenarios()
afterAll(site.close)

const versionOf = (name) => JSON.parse(readFileSync(installed(`${name}/package.json`), 'utf8')).version

const runtimes = [
  { runtime: `node ${process.versions.node}`, command: [process.execPath], seesExits: true },
  // Has no `process.getBuiltinModule`, so a worker finds its id another way.
  { runtime: 'node 20.0.0', command: [installed('node-oldest/bin/node')], seesExits: true },
  { runtime: `node ${versionOf('node')}`, command: [installed('node/bin/node')], seesExits: true },
  { runtime: `bun ${versionOf('bun')}`, command: [installed('.bin/bun')], seesExits: true, hasWebWorkers: true },
  {
    runtime: `deno ${versionOf('deno')}`,
    command: [installed('deno/deno'), 'run', '--allow-read', '--allow-net=127.0.0.1'],
    seesExits: false,
    hasWebWorkers: true,
  },
]

for (const { runtime, command, seesExits, hasWebWorkers } of runtimes) {
  describe(runtime, () => {
    const runScript = async (...args) => JSON.parse(await run(inject('app'), ...command, ...args))
    const platform = { mayBlock: true, seesExits, textUrl: site.textUrl }
    let report
    beforeAll(async () => {
      report = await runScript('scenarios.js', JSON.stringify(platform))
    })

    test('is the runtime that ran', () => expect(report.runtime).toBe(runtime))

    for (const [name, { expected }] of Object.entries(scenarios)) {
      test(name, () => expect(report.results[name]).toEqual(expected(platform)))
    }

    // The library releases a worker at 'exit' on just those runtimes where this shows that to be safe.
    test(`a terminated worker ${seesExits ? 'has stopped at' : 'runs on after'} its 'exit' event`, async () => {
      expect(await runScript('runs-after-exit.js')).toBe(!seesExits)
    })

    if (seesExits) {
      test('a worker is released whatever listeners were removed', async () => {
        expect(await runScript('removed-listeners.js')).toEqual({ abandoned: true })
      })

      test('a worker that is older than the first pool is released', async () => {
        expect(await runScript('early-worker.js')).toEqual({ abandoned: true })
      })
    }

    test('a buffer is flushed when its worker exits or throws', async () => {
      expect(await runScript('buffer-at-exit.js')).toEqual({ exit: 1000, throw: 1000 })
    })

    if (hasWebWorkers) {
      test('a web Worker shares a counter', async () => expect(await runScript('web-worker.js')).toEqual({ hit: 2 }))
    }
  })
}

// Its JavaScriptCore traps in `memory.fill` after another thread has grown the memory. It cannot run all the scenarios:
// it lacks some encodings, and cannot terminate a worker that is in a loop.
test('nothing traps on Bun 1.3.3 while workers grow a pool', async () => {
  const chosen = Object.entries({ ...growth, ...counting, ...kinds })
  const platform = { mayBlock: true, seesExits: true }
  const args = ['scenarios.js', JSON.stringify(platform), ...chosen.map(([name]) => name)]
  expect(JSON.parse(await run(inject('app'), installed('bun-oldest/bin/bun'), ...args))).toEqual({
    runtime: 'bun 1.3.3',
    results: Object.fromEntries(chosen.map(([name, { expected }]) => [name, expected(platform)])),
  })
})

// So the library cannot learn of a worker's end there as it does in browsers.
test('on Deno a Web Lock keeps its worker from ending', async () => {
  const deno = [installed('deno/deno'), 'run', '--allow-read', 'web-lock-keeps-worker.js']
  expect(JSON.parse(await run(inject('app'), ...deno))).toEqual(['without a lock'])
})

test.each([process.execPath, installed('node/bin/node')])('dropped pools do not pile up in %s', async (node) => {
  expect(Number(await run(inject('app'), node, 'pool-for-each-job.js'))).toBeLessThan(400)
})

test('on Node 20.0 the main thread does not read the diagnostic report', async () => {
  expect(await run(inject('app'), installed('node-oldest/bin/node'), 'reads-report.js')).toBe('false\n')
})
