// A thread that exits or throws runs no more microtasks, so its buffers must be flushed in another way.
import { spawnSync } from 'node:child_process'
import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { fill } from '../support/counting.js'
import { spawn } from '../support/workers.js'

const exitOf = ({ worker }) => new Promise((resolve) => worker.on('exit', resolve))

const ENDS = [
  ['calls process.exit()', 'process.exit(3)', 3],
  ['throws', "throw new Error('The task has a bug')", 1],
]

test.each(ENDS)('every buffer of a worker is flushed when it %s', async (_, end, exitCode) => {
  const counts = new Counter()
  const run = spawn({ handle: counts.share(), end }, ({ lib, data }) => {
    setTimeout(() => {
      for (let i = 0; i < 20; i++) lib.attach(data.handle).buffer().add('key', 5)
      new Function(data.end)()
    })
  })
  expect([await exitOf(run), counts.count('key')]).toEqual([exitCode, 100])
})

test.each(ENDS)("when the main thread %s, an earlier 'exit' listener sees the sums", (_, end, exitCode) => {
  const script = `const counts = new (require('shared-defaultdict').Counter)()
    process.on('exit', () => console.log(counts.count('key')))
    counts.buffer().add('key', 5)
    ${end}`
  const { status, stdout } = spawnSync(process.execPath, ['-e', script], { encoding: 'utf8' })
  expect([status, stdout]).toEqual([exitCode, '5\n'])
})

test.each([0, 5])("an add in an 'exit' listener counts, after a sum of %i before the exit", async (before) => {
  const counts = new Counter()
  const run = spawn({ handle: counts.share(), before }, ({ lib, data }) => {
    const buffer = lib.attach(data.handle).buffer()
    process.on('exit', () => buffer.add('key'))
    if (data.before) buffer.add('key', data.before)
    process.exit()
  })
  await exitOf(run)
  expect(counts.count('key')).toBe(before + 1)
})

test('a buffer that cannot be flushed at the exit stops no other, and leaves the exit code alone', async () => {
  const counts = new Counter()
  const run = spawn(counts.share(), ({ lib, data }) => {
    const disposed = new lib.Counter()
    disposed.buffer().add('key')
    disposed.dispose()
    lib.attach(data).buffer().add('key')
    process.exit(3)
  })
  expect([await exitOf(run), counts.count('key')]).toEqual([3, 1])
})

test('a sum that a full pool refused is added at the exit if there is room by then', async () => {
  const counts = new Counter({ maxBytes: 2 ** 18 })
  const run = spawn(counts.share(), async ({ lib, data, signal, load, assert }) => {
    const { parentPort } = await load('node:worker_threads')
    const attached = lib.attach(data)
    await new Promise((resolve) => signal(parentPort.once('message', resolve) && 'attached'))
    globalThis.buffer = attached.buffer()
    globalThis.buffer.add('new-a', 5)
    await null
    assert(!attached.has('new-a'))
    attached.clear()
  })
  await run.signalled
  fill(counts)
  run.worker.postMessage('full')
  await run.result
  expect(counts.toJSON()).toEqual({ 'new-a': 5 })
})

test('all the buffers of a thread share one listener', async () => {
  const added = await spawn(null, async ({ lib }) => {
    const before = process.listenerCount('exit')
    const counts = new lib.Counter()
    for (let i = 0; i < 20; i++) await counts.buffer().add('key')
    return process.listenerCount('exit') - before
  }).result
  expect(added).toBe(1)
})
