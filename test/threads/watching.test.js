import { execFileSync } from 'node:child_process'
import { KeyedLock, Pool } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { firstEngineOf } from '../support/engines.js'
import { spawn } from '../support/workers.js'

const support = new URL('../support/workers.js', import.meta.url).href

function hold({ lib, data, signal }) {
  lib.attach(data).lockSync('key')
  signal()
  setInterval(() => {}, 1000)
}

test.each([[[]], [['exit']]])('a worker is released after its removeAllListeners(...%j)', async (events) => {
  const locks = new KeyedLock()
  const { worker, signalled } = spawn(locks.share(), hold)
  await signalled
  worker.removeAllListeners(...events)
  await worker.terminate()
  expect([locks.tryLock('key')?.abandoned, locks.pool.stats().threads]).toEqual([true, 1])
})

test('a worker is released if the listeners are removed after terminate(), whose promise then never settles', async () => {
  const locks = new KeyedLock()
  const { worker, signalled } = spawn(locks.share(), hold)
  await signalled
  worker.terminate()
  worker.removeAllListeners()
  expect(await locks.withLock('key', ({ abandoned }) => abandoned)).toBe(true)
})

test("a worker's own listeners still hear each event, and at the exit find it released", async () => {
  const locks = new KeyedLock()
  const { worker, signalled } = spawn(locks.share(), hold)
  await signalled
  const heard = []
  worker.prependListener('exit', (code) => heard.push(code, locks.pool.stats().threads))
  expect([worker.emit('no listener'), Object.keys(worker).includes('emit')]).toEqual([false, false])
  await worker.terminate()
  expect(heard).toEqual([1, 1])
})

test.each([true, false])(
  'workers are watched after the listeners of process were removed (with getBuiltinModule: %s)',
  async (hasBuiltins) => {
    const { result } = spawn({ support, hasBuiltins, hold: String(hold) }, async ({ lib, data, load }) => {
      if (!data.hasBuiltins) process.getBuiltinModule = undefined
      const locks = new lib.KeyedLock()
      process.removeAllListeners('worker')
      const { worker, signalled } = (await load(data.support)).spawn(locks.share(), data.hold)
      await signalled
      await worker.terminate()
      return locks.tryLock('key')?.abandoned
    })
    expect(await result).toBe(true)
  },
)

test('a worker that is older than the first pool of the thread that started it is watched', async () => {
  const { result } = spawn(support, async ({ lib, data, load }) => {
    const { once } = await load('node:events')
    const { worker, signalled } = (await load(data)).spawn(null, async ({ lib, signal, load }) => {
      const { parentPort } = await load('node:worker_threads')
      parentPort.on('message', (handle) => signal(lib.attach(handle).lockSync('key').abandoned))
    })
    await once(worker, 'online')
    const locks = new lib.KeyedLock()
    worker.postMessage(locks.share())
    await signalled
    await worker.terminate()
    return [locks.tryLock('key')?.abandoned, locks.pool.stats().threads]
  })
  expect(await result).toEqual([true, 1])
})

test('a worker that has only imported the library takes its own workers with it', async () => {
  const locks = new KeyedLock()
  const data = { support, handle: locks.share(), hold: String(hold) }
  const { worker, signalled } = spawn(data, async ({ data, signal, load }) => {
    signal(await (await load(data.support)).spawn(data.handle, data.hold).signalled)
  })
  await signalled
  await worker.terminate()
  expect([locks.tryLock('key')?.abandoned, locks.pool.stats().threads]).toEqual([true, 1])
})

test('a thread does not count as attached while another has its host number, so neither is released', () => {
  const engine = firstEngineOf(() => new Pool())
  engine.attachThread(7, -5)
  expect([engine.isAttached(7, -5), engine.isAttached(8, -5), engine.isAttached(7, -6)]).toEqual([1, 0, 0])
  engine.attachThread(8, -5)
  expect([engine.isAttached(7, -5), engine.isAttached(8, -5)]).toEqual([0, 0])
})

test('the main thread does not load worker_threads to learn that it is the main one', () => {
  const script = `const { Counter } = await import('shared-defaultdict')
    const isLoaded = () => process.moduleLoadList.includes('NativeModule worker_threads')
    new Counter().add('key')
    const before = isLoaded()
    await import('node:worker_threads')
    console.log(before, isLoaded())`
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' })).toBe(
    'false true\n',
  )
})
