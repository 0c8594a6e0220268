// The options that addRows and addStream have in common: part, signal and onProgress.
import { PassThrough } from 'node:stream'
import { Counter } from 'shared-defaultdict'
import { describe, expect, test, vi } from 'vitest'
import { expectCounts, tally, times } from '../support/counting.js'
import { inWorkers } from '../support/workers.js'
import { chunked, failureOf, inParts, MIB } from './support.js'

const KEYS = times(30_000, (i) => `é${(i * i) % 1009}`)
const FILE = Buffer.from(`\ufeff${KEYS.join('\r\n')}`)

describe.each([
  ['addRows', { key: 0 }],
  ['addStream', {}],
])('%s', (method, columns) => {
  const read = (counts, source, options) => counts[method](source, { ...columns, ...options })

  test('two workers count each line once', async () => {
    const counts = new Counter()
    const data = { handle: counts.share(), file: new Blob([FILE]), method, columns }
    const results = await inWorkers(2, data, ({ lib, data, index, meet }) => {
      meet()
      return lib.attach(data.handle)[data.method](data.file, { ...data.columns, part: { index, count: 2 } })
    })
    for (const result of results) expect(result.rows ?? result).toBeGreaterThan(KEYS.length * 0.45)
    expectCounts(counts, tally(KEYS))
  })

  test('progress rises to the size of the file', async () => {
    const onProgress = vi.fn()
    await read(new Counter(), chunked(FILE, 100_000), { onProgress })
    expect(onProgress.mock.calls.flat()).toEqual([100_000, 200_000, FILE.length])
  })

  test.each([1, 2, 7])('the last progress of %i parts adds up to the size of the file', async (count) => {
    for (const file of [FILE, Buffer.from('a\n'), Buffer.alloc(0), Buffer.from('\ufeffa\nb', 'utf16le')]) {
      const last = []
      const onProgress = (index) => (bytes) => last.splice(index, 1, bytes)
      await inParts(count, (part) => read(new Counter(), file, { part, onProgress: onProgress(part.index) }))
      expect([last.length, last.reduce((sum, bytes) => sum + bytes)]).toEqual([count, file.length])
    }
  })

  test('a signal that has fired counts nothing', async () => {
    const counts = new Counter()
    const signal = AbortSignal.abort()
    expect(await failureOf(() => read(counts, FILE, { signal }))).toBe(signal.reason)
    expect([signal.reason.applied, counts.size]).toEqual([0, 0])
  })

  test('a signal stops a file that is in memory, and `applied` lines stay', async () => {
    const counts = new Counter()
    const stopper = new AbortController()
    const line = `${'a'.repeat(63)}\n`
    const error = await failureOf(() =>
      read(counts, Buffer.alloc(9 * MIB, line), { signal: stopper.signal, onProgress: () => stopper.abort() }),
    )
    expect([error.name, error.applied, counts.total()]).toEqual(['AbortError', 65_536, 65_536])
  })

  test.each([
    [
      'a Node stream',
      (closed) => {
        const stream = new PassThrough().on('close', closed)
        stream.write('a\nb\nc')
        return stream
      },
    ],
    [
      'a ReadableStream',
      (cancel) => new ReadableStream({ start: (controller) => controller.enqueue('a\nb\nc'), cancel }),
    ],
  ])('%s that hangs shows its whole lines, and a signal closes it', async (_, open) => {
    const counts = new Counter()
    const stopper = new AbortController()
    const closed = vi.fn()
    const failure = failureOf(() => read(counts, open(closed), { signal: stopper.signal }))
    await expect.poll(() => counts.total(), { timeout: 60_000 }).toBe(2)
    stopper.abort('enough')
    expect(await failure).toBe('enough')
    await expect.poll(() => closed.mock.calls.length, { timeout: 60_000 }).toBe(1)
    expect(counts.has('c')).toBe(false)
  })

  test('the lines before an error of the source are counted', async () => {
    const counts = new Counter()
    function* failing() {
      yield* ['a\n'.repeat(500), 'b\n', 'c']
      throw new Error('Connection lost')
    }
    expect(await failureOf(() => read(counts, failing()))).toMatchObject({ message: 'Connection lost', applied: 501 })
    expect({ ...counts.toJSON() }).toEqual({ a: 500, b: 1 })
  })

  test('onProgress may use the dict, and its error ends the call', async () => {
    const counts = new Counter()
    const onProgress = () => {
      if (counts.total() > 0) throw new Error('Seen enough')
    }
    const error = await failureOf(() => read(counts, chunked(FILE, 50_000), { onProgress }))
    expect(error.message).toBe('Seen enough')
    expectCounts(counts, tally(KEYS.slice(0, error.applied)))
  })
})
