import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { Counter, DefaultDict, int, Pool } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { fill, times } from '../support/counting.js'
import { run } from '../support/word-count.js'
import { spawn } from '../support/workers.js'

const MiB = 2 ** 20

test('a pool starts small, with a limit of 1 GiB, and its stats follow its use', () => {
  const counts = new Counter()
  const empty = counts.pool.stats()
  expect(empty).toEqual({
    usedBytes: expect.any(Number),
    reservedBytes: expect.any(Number),
    maxBytes: 2 ** 30,
    threads: 1,
  })
  expect(empty.reservedBytes).toBeLessThan(MiB)
  counts.addAll(times(50_000, (i) => `${i}`.padEnd(100)))
  const filled = counts.pool.stats()
  expect(filled.usedBytes).toBeGreaterThan(50_000 * 100)
  expect(filled.reservedBytes).toBeGreaterThan(filled.usedBytes)
  counts.clear()
  expect(counts.pool.stats().usedBytes).toBeLessThan(filled.usedBytes / 20)
  expect(counts.pool.stats().reservedBytes).toBe(filled.reservedBytes)
})

test('many dicts live apart in one pool', () => {
  const pool = new Pool()
  const dicts = times(5000, (i) => new DefaultDict(int(i), { pool }))
  for (const dict of dicts) dict.get('key').add()
  expect(dicts.every((dict, i) => dict.pool === pool && dict.peek('key') === i + 1)).toBe(true)
})

test('hints of capacity leave half of a pool for keys', () => {
  const pool = new Pool({ maxBytes: 16 * MiB })
  times(20, () => new Counter({ pool, capacity: 1_000_000 }))
  expect(pool.stats().usedBytes).toBeLessThan(8.5 * MiB)
})

test('a pool whose initialBytes is its maxBytes never grows', () => {
  const pool = new Pool({ initialBytes: MiB, maxBytes: MiB })
  expect(pool.stats().reservedBytes).toBe(MiB)
  fill(new Counter({ pool }))
  expect(pool.stats()).toMatchObject({ reservedBytes: MiB, maxBytes: MiB })
  expect(pool.stats().usedBytes).toBeGreaterThan(MiB * 0.8)
})

test('maxBytes may be 2 GiB, and is never exceeded', () => {
  expect(new Pool({ maxBytes: 2 ** 31 }).stats().maxBytes).toBe(2 ** 31)
  const counts = new Counter({ maxBytes: 1_000_000 })
  fill(counts)
  expect(counts.pool.stats().reservedBytes).toBeLessThanOrEqual(1_000_000)
})

test.each([
  { maxBytes: 2 ** 31 + 1 },
  { maxBytes: 1000 },
  { maxBytes: NaN },
  { initialBytes: -1 },
  { initialBytes: 2 * MiB, maxBytes: MiB },
])('the sizes %o are refused', (options) => {
  expect(() => new Pool(options)).toThrow(RangeError)
  expect(() => new Pool(options)).toThrow(Object.keys(options)[0])
})

test('watch releases a worker that is older than the pool, and may be called twice', async () => {
  const { worker, signalled } = spawn(undefined, ({ lib, signal }) => {
    const { parentPort } = process.getBuiltinModule('node:worker_threads')
    parentPort.on('message', (handle) => signal(lib.Counter.attach(handle).add('a')))
  })
  await once(worker, 'online')
  const counts = new Counter()
  counts.pool.watch(worker)
  counts.pool.watch(worker)
  worker.postMessage(counts.share())
  await signalled
  expect(counts.pool.stats().threads).toBe(2)
  await worker.terminate()
  expect(counts.pool.stats().threads).toBe(1)
  expect(() => counts.pool.watch({})).toThrow(TypeError)
})

test('a pool that no thread refers to is collected', async () => {
  const program = fileURLToPath(new URL('./dropped-pools.js', import.meta.url))
  const { stdout, stderr } = await run(process.execPath, ['--expose-gc', program])
  expect(stderr).toBe('')
  expect(JSON.parse(stdout)).toEqual(['held by a ref'])
})

test('the engine has no data section, which each new thread would write over the pool', () => {
  const DATA = 11
  const CODE = 10
  const bytes = readFileSync(new URL('../../build/engine.wasm', import.meta.url))
  const sections = []
  for (let at = 8; at < bytes.length; ) {
    sections.push(bytes[at++])
    let size = 0
    for (let shift = 0, more = true; more; shift += 7) {
      size |= (bytes[at] & 127) << shift
      more = bytes[at++] > 127
    }
    at += size
  }
  expect(sections).toContain(CODE)
  expect(sections).not.toContain(DATA)
})
