import { createReadStream, createWriteStream } from 'node:fs'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { createGunzip, createGzip } from 'node:zlib'
import { Counter, counter, DefaultDict, Pool, struct, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { tempFolder } from '../examples/run.js'
import { errorOf, expectCounts, times } from '../support/counting.js'
import { fixtureOf, samples } from './samples.js'
import { chunksIn, cut, expectSame } from './support.js'

const COUNTS = new Map(times(20_000, (i) => [`key-${i}`, i]))

test('a stream has the bytes of serialize(), in chunks that do not grow with the dict', async () => {
  const texts = new DefaultDict(text())
  for (let i = 0; i < 2000; i++) texts.get(`${i}`).write('x'.repeat(500))
  for (const source of [Counter.from(COUNTS), texts]) {
    const stream = source.serializeStream()
    expect(stream).toBeInstanceOf(ReadableStream)
    const chunks = await chunksIn(stream)
    expect(Buffer.concat(chunks).equals(source.serialize())).toBe(true)
    expect(Math.max(...chunks.map(({ length }) => length))).toBeLessThan(100_000)
  }
})

test('chunks may be cut anywhere, be empty, and come in one buffer that is used again', async () => {
  const { kind, options, contents } = samples.nested
  const pool = new Pool()
  function* reusing(size) {
    const buffer = new Uint8Array(size)
    for (const chunk of cut(fixtureOf('nested'), size)) {
      buffer.set(chunk)
      yield buffer.subarray(0, chunk.length)
      buffer.fill(0xff)
      yield new ArrayBuffer(0)
    }
  }
  for (let size = 1; size <= fixtureOf('nested').length; size++) {
    expectSame((await DefaultDict.restoreStream(reusing(size), kind, { ...options, pool })).read(), contents)
  }
})

test('the bytes go through a file, gzip, a Blob and a Response', async () => {
  const counts = Counter.from(COUNTS)
  const path = join(tempFolder(), 'counts.gz')
  await pipeline(counts.serializeStream(), createGzip(), createWriteStream(path))
  for (const source of [
    createReadStream(path).pipe(createGunzip()),
    new Blob([counts.serialize()]).stream(),
    new Response(counts.serializeStream()).body,
  ]) {
    expectCounts(await Counter.restoreStream(source), COUNTS)
  }
})

test('a source that gives no saved dict is refused at its first chunk, and cancelled', async () => {
  for (const [chunk, code] of [
    ['text', 'ERR_INVALID_ARG_TYPE'],
    [Uint8Array.of(1), 'ERR_BAD_DATA'],
  ]) {
    const calls = []
    const pull = (controller) => calls.push('pull') && controller.enqueue(chunk)
    const endless = new ReadableStream({ pull, cancel: () => calls.push('cancel') }, { highWaterMark: 0 })
    await expect(Counter.restoreStream(endless)).rejects.toMatchObject({ code })
    expect(calls).toEqual(['pull', 'cancel'])
  }
  await expect(Counter.restoreStream(fixtureOf('empty'))).rejects.toThrow(/a stream or an iterable of chunks/)
})

test('a stream fails if its dict is disposed, and other calls may come between its chunks', async () => {
  const counts = Counter.from(COUNTS)
  const other = Counter.from(['a'], { pool: counts.pool })
  const reader = counts.serializeStream().getReader()
  for (let i = 0; i < 3; i++) {
    await reader.read()
    expect([...other]).toEqual([['a', 1]])
  }
  counts.dispose()
  await expect(reader.read()).rejects.toMatchObject({ code: 'ERR_DISPOSED' })
  expect([...other]).toEqual([['a', 1]])
})

test('keys that are deleted before their turn are left out', async () => {
  const kind = struct({ inner: counter(), text: text() })
  const source = new DefaultDict(kind)
  for (let i = 0; i < 20; i++) source.get(`${i}`).text.write('x'.repeat(40_000))
  const chunks = []
  // The third chunk is the first with records, and has room for two.
  for await (const chunk of source.serializeStream()) if (chunks.push(chunk) === 3) source.clear()
  const restored = await DefaultDict.restoreStream(chunks, kind)
  expect([...restored.values()].map(({ text }) => text.length)).toEqual([40_000, 40_000])
})

test('a stream refuses to drain, and says what does', () => {
  const counts = Counter.from(['a'])
  const error = errorOf(() => counts.serializeStream({ drain: true }))
  expect([error.name, counts.size]).toEqual(['TypeError', 1])
  expect(error.message).toContain('serialize({ drain: true })')
})
