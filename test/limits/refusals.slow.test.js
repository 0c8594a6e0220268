// "At once and cheaply" is checked by what a refusal touches: the process's peak memory, the pool, and the input.
import {
  bytes,
  Counter,
  DefaultDict,
  dict,
  Interner,
  int,
  int64,
  json,
  KeyedLock,
  list,
  once,
  Pool,
  text,
} from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'

const MIB = 2 ** 20
const GIB = 2 ** 30

/** Runs `refuse(pool)`, which must fail with `code` and take next to no memory. Returns the error. */
async function expectCheapRefusal(code, refuse) {
  const pool = new Pool()
  const peakBytes = () => process.resourceUsage().maxRSS * 1024
  const before = peakBytes()
  const error = await (async () => void (await refuse(pool)))().catch((thrown) => thrown)
  expect(error).toMatchObject({ code })
  expect(peakBytes() - before).toBeLessThan(64 * MIB)
  expect(pool.stats().reservedBytes).toBeLessThan(4 * MIB)
  return error
}

// Neither takes memory until it is copied: the pages of new bytes are untouched, and a repeated string is a rope.
const untouched = (length) => new Uint8Array(length)
const rope = (length) => 'x'.repeat(length)

describe('1 GiB with no separator', () => {
  test.each([
    ['UTF-8', untouched(65536).fill(97), {}],
    ['invalid UTF-8', untouched(65536).fill(255), {}],
    ['UTF-16', untouched(65536).fill(97), { encoding: 'utf-16le' }],
    ['strings', rope(65536), {}],
  ])('as a stream of %s is closed just after 1 MiB', async (_, chunk, options) => {
    const source = { read: 0, closed: false }
    function* chunks() {
      try {
        for (; source.read < GIB; source.read += chunk.length) yield chunk
      } finally {
        source.closed = true
      }
    }
    await expectCheapRefusal('ERR_TOO_LARGE', (pool) => new Counter({ pool }).addStream(chunks(), options))
    expect(source.read).toBeLessThanOrEqual(MIB)
    expect(source.closed).toBe(true)
  })

  test.each([
    ['one array', (counts, input) => counts.addTokens(input)],
    ['one chunk', (counts, input) => counts.addStream([input])],
    ['a chunk after one of a byte', (counts, input) => counts.addStream([input.subarray(0, 1), input.subarray(1)])],
    ['one chunk of another encoding', (counts, input) => counts.addStream([input], { encoding: 'windows-1252' })],
  ])('as %s is not copied, and the tokens before it count', async (_, count) => {
    const input = untouched(GIB)
    input.set(new TextEncoder().encode('a b a '))
    let counts
    const error = await expectCheapRefusal('ERR_TOO_LARGE', (pool) => {
      counts = new Counter({ pool })
      return count(counts, input)
    })
    expect(error.applied).toBe(3)
    expect({ ...counts.toJSON() }).toEqual({ a: 2, b: 1 })
  })
})

describe.each([
  ['a row that never ends', 'a,b\nk,1\nk,', 'ERR_TOO_LARGE', 3],
  ['a quote that never closes', 'a,b\nk,1\nk,"\n', 'ERR_BAD_DATA', 3],
  ['a header that never ends', 'a,b', 'ERR_TOO_LARGE', 1],
])('1 GiB with %s is refused with its line', (_, start, code, line) => {
  const head = new TextEncoder().encode(start)

  test('as a stream, which is closed soon after 2 MiB', async () => {
    let read = 0
    function* chunks() {
      yield head
      for (; read < GIB; read += 65536) yield untouched(65536)
    }
    const error = await expectCheapRefusal(code, (pool) => new Counter({ pool }).addRows(chunks(), { key: 'a' }))
    expect(error.line).toBe(line)
    expect(read).toBeLessThan(3 * MIB)
  })

  test.each([undefined, { index: 0, count: 2 }])('as bytes, with the part %j', async (part) => {
    const input = untouched(GIB)
    input.set(head)
    const error = await expectCheapRefusal(code, (pool) => new Counter({ pool }).addRows(input, { key: 'a', part }))
    expect(error.line).toBe(line)
  })
})

test.each([
  ['add', (pool) => new Counter({ pool }).add(rope(256 * MIB))],
  ['addAll', (pool) => new Counter({ pool }).addAll([rope(256 * MIB)])],
  ['has', (pool) => new Counter({ pool }).has(rope(256 * MIB))],
  ['get, as bytes', (pool) => new DefaultDict(int(), { pool, keys: 'bytes' }).get(untouched(GIB))],
  ['lock', (pool) => new KeyedLock({ pool }).lock(rope(256 * MIB))],
  ['intern', (pool) => new Interner({ pool }).intern(rope(256 * MIB))],
])('a huge key is refused by %s', (_, refuse) => expectCheapRefusal('ERR_TOO_LARGE', refuse))

test.each([
  ['bytes', bytes(), (ref) => ref.write(untouched(256 * MIB + 1))],
  ['text', text(), (ref) => ref.swap(rope(256 * MIB + 1))],
  ['a list', list(bytes()), (ref) => ref.push(untouched(GIB))],
  ['a once', once(text()), (ref) => ref.compute(() => rope(256 * MIB + 1))],
])('a value over 256 MiB is refused by %s', (_, kind, store) => {
  return expectCheapRefusal('ERR_TOO_LARGE', (pool) => store(new DefaultDict(kind, { pool }).get('key')))
})

test.each([
  ['maxBytes over 2 GiB', () => new Pool({ maxBytes: 2 * GIB + 1 })],
  ['maxBytes under 256 KiB', () => new Pool({ maxBytes: 256 * 1024 - 1 })],
  ['initialBytes over maxBytes', () => new Pool({ initialBytes: GIB + 1, maxBytes: GIB })],
  ['a bigint key over 64 bits', (pool) => new Counter({ pool, keys: 'bigint' }).add(2n ** 63n)],
  ['an int that is not safe', (pool) => new Counter({ pool }).add('key', 2 ** 53)],
  ['an int64 of -2^63', (pool) => new DefaultDict(int64(), { pool }).get('key').write(-(2n ** 63n))],
])('%s is out of range', (_, refuse) => expectCheapRefusal('ERR_OUT_OF_RANGE', refuse))

test('a value that the pool can never hold does not make it grow', () => {
  const blobs = new DefaultDict(bytes(), { maxBytes: 64 * MIB })
  expect(() => blobs.get('key').write(untouched(128 * MIB))).toThrow(expect.objectContaining({ code: 'ERR_POOL_FULL' }))
  expect(blobs.pool.stats().reservedBytes).toBeLessThan(4 * MIB)
})

// Last, since these do take memory, and a higher peak would hide a copy from the tests above.
describe('at the very limit', () => {
  const tooLarge = expect.objectContaining({ code: 'ERR_TOO_LARGE' })

  test.each(['x', 'é', '😀'])('a key or token of 1 MiB of %s is taken, and a byte more is not', async (character) => {
    const counts = new Counter()
    const key = character.repeat(MIB / Buffer.byteLength(character))
    const ways = [
      (input) => counts.add(input),
      (input) => counts.addTokens(input),
      (input) => counts.addTokens(Buffer.from(input)),
      (input) => counts.addStream([Buffer.from(input).subarray(0, 1001), Buffer.from(input).subarray(1001)]),
    ]
    for (const add of ways) {
      await add(key)
      await expect(async () => add(`${key}x`)).rejects.toEqual(tooLarge)
    }
    expect([counts.size, counts.count(key)]).toEqual([1, ways.length])
  })

  test('kinds nest 16 deep, and no deeper', () => {
    const nest = (depth) => (depth ? dict(nest(depth - 1)) : int())
    let ref = new DefaultDict(nest(16))
    for (let level = 0; level <= 16; level++) ref = ref.get('key')
    expect(ref.add()).toBe(1)
    expect(() => nest(17)).toThrow(tooLarge)
  })

  test('a value of 256 MiB is taken', () => {
    const ref = new DefaultDict(bytes()).get('key')
    ref.write(untouched(256 * MIB).fill(7, -1))
    const value = ref.read()
    expect([value.length, value.at(-1)]).toEqual([256 * MIB, 7])
  })

  test('JSON is measured once it is serialized', () => {
    const ref = new DefaultDict(json()).get('key')
    expect(() => ref.write(rope(256 * MIB - 1))).toThrow(tooLarge)
    expect(ref.read()).toBe(null)
  })
})
