import { serialize } from 'node:v8'
import { gzipSync } from 'node:zlib'
import * as lib from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, times } from '../support/counting.js'
import { blocksOf, startOf, tokensOf } from './reader.js'
import { fixtureOf, samples } from './samples.js'
import { bytesAllocated, cut } from './support.js'
import { contentOf, fileOf, headOf } from './writer.js'

const { Counter, DefaultDict, counter, distinct, histogram, int, int64, json, list, stats, text } = lib
const pool = new lib.Pool()

/** Requires that both `restore` and `merge` refuse the bytes and leave no trace. Returns the message. */
function refusal(saved, kind = int(), keys = 'string') {
  const target = kind.type === 'int' ? new Counter({ keys, pool }) : new DefaultDict(kind, { keys, pool })
  const { usedBytes } = pool.stats()
  const errors = [
    errorOf(() => DefaultDict.restore(saved, kind, { keys, pool })),
    errorOf(() => target.merge(saved, target instanceof Counter ? {} : { scalars: 'replace' })),
  ]
  expect([...errors.map(({ code }) => code), errors[1].applied]).toEqual(['ERR_BAD_DATA', 'ERR_BAD_DATA', 0])
  expect([errors[1].message, target.size, pool.stats().usedBytes]).toEqual([errors[0].message, 0, usedBytes])
  target.dispose()
  return errors[0].message
}

const SMALL = fixtureOf('keys-string')

test('every cut of a file is refused as cut short', () => {
  for (let length = 0; length < SMALL.length; length++) expect(refusal(SMALL.subarray(0, length))).toMatch(/cut short/)
})

test('every flipped bit of a file is refused, with the part that it was in', () => {
  for (let bit = 0; bit < SMALL.length * 8; bit++) {
    const altered = Buffer.from(SMALL)
    altered[bit >> 3] ^= 1 << (bit & 7)
    expect(refusal(altered)).toMatch(bit < 64 ? /not from serialize/ : bit < 96 ? /format version/ : /altered/)
  }
})

test('a stream refuses every cut, and leaves nothing in the pool', async () => {
  const { kind, options } = samples.nested
  const saved = fixtureOf('nested')
  const { usedBytes } = pool.stats()
  for (let length = 0; length < saved.length; length++) {
    const restoring = DefaultDict.restoreStream(cut(saved.subarray(0, length), 7), kind, { ...options, pool })
    await expect(restoring).rejects.toMatchObject({ code: 'ERR_BAD_DATA' })
  }
  expect(pool.stats().usedBytes).toBe(usedBytes)
})

test('a block that is missing, repeated or out of order is refused', async () => {
  const chunks = []
  for await (const chunk of Counter.from(times(20_000, (i) => `key-${i}`)).serializeStream()) chunks.push(chunk)
  const [start, header, first, second, ...rest] = chunks
  expect(rest.length).toBeGreaterThan(1)
  for (const blocks of [[first], [second, first], [first, first, second]]) {
    expect(refusal(Buffer.concat([start, header, ...blocks, ...rest]))).toMatch(/checksum is wrong/)
  }
})

test.each([
  ['JSON', Buffer.from('{"a":1}'), /not from serialize\(\), but JSON/],
  ['a JSON array', Buffer.from('[["a",1]]'), /but JSON/],
  ['gzip', gzipSync(SMALL), /not from serialize\(\), but gzip/],
  ['v8.serialize', serialize(new Map([['a', 1]])), /not from serialize\(\)$/],
  ['a file that was read as UTF-8', Buffer.from(SMALL.toString()), /not from serialize\(\)$/],
  ['a later version', Buffer.from(SMALL).fill(3, 8, 9), /later format version. Use a later release/],
  ['two files in one', Buffer.concat([SMALL, SMALL]), /more bytes follow its end/],
  ['other keys', fixtureOf('keys-number'), /another kind or type of key.*"keys":"number".*not.*"keys":"string"/],
  ['another kind', fixtureOf('stats'), /another kind.*"stats".*not.*"int"/],
  ['another initial value', fixtureOf('int'), /another kind.*"initial":"7".*not.*"initial":"0"/],
])('%s is refused with its cause', (_, saved, message) => expect(refusal(saved)).toMatch(message))

const NO_RULES = Array(4).fill(undefined)

function kindText(kind) {
  const source = new DefaultDict(kind, { pool })
  const [[text]] = blocksOf(source.serialize()).map(tokensOf)
  source.dispose()
  return text
}

const floats = (...all) => [...headOf(all.length * 32 + 2), ...new Uint8Array(Float64Array.from(all).buffer)]
const run = (index, ...first) => [index, ...first, ...Array(15).fill(0), undefined]

test.each([
  ['an unknown token', int(), ['a', [15]], /of an unknown type/],
  ['a head that never ends', int(), ['a', Array(300).fill(0xff)], /of an unknown type/],
  ['a text longer than its block', text(), ['a', headOf(2 ** 40 + 1)], /cut short/],
  ['a record with no value', int(), ['a'], /cut short/],
  ['a key of the wrong type', int(), [1, 1], /a key must be a string/],
  ['a key that is too long', int(), ['k'.repeat(2 ** 20 + 1), 1], /over the limit/],
  ['a key in Latin-1', int(), [[9, 0xe9, 0x74], 1], /not valid UTF-8/],
  ['an overlong key', int(), [[9, 0xc0, 0x80], 1], /not valid UTF-8/],
  ['a pair of surrogates in six bytes', text(), ['a', [25, 0xed, 0xa0, 0x80, 0xed, 0xb0, 0x80]], /not valid UTF-8/],
  ['an int with a fraction', int(), ['a', 0.5], /safe integer/],
  ['an int64 out of range', int64(), ['a', -(2n ** 63n)], /An int64 must be/],
  ['a json value that is none', json(), ['a', '{'], /JSON/],
  ['a list of 2^46 items that it lacks', list(int()), ['a', headOf(2 ** 48), 1], /cut short/],
  ['a list of a negative length', list(int()), ['a', -1], /length must be/],
  ['a nested dict with no end', counter(), ['a', 'x', 1], /cut short/],
  ['a negative count of samples', stats(), ['a', 1, 1, 1, -1], /count must be/],
  ['a bucket past the bounds', histogram({ bounds: [1] }), ['a', undefined, ...run(1, 1, 1, 1, 1)], /bucket's number/],
  ['a bucket past the floats', histogram(), ['a', undefined, ...run(2 ** 28, 1, 1, 1, 1)], /bucket's number/],
  ['a run of buckets with a fraction', histogram(), ['a', undefined, ...run(0.1, 1, 1, 1, 1)], /bucket's number/],
  ['merged samples that are cut short', histogram(), ['a', [6, 0], undefined], /malformed/],
  ['merged buckets out of order', histogram(), ['a', floats(2, 1, 1, 9, 1, 3, 1), undefined], /ascending/],
  ['merged samples that are a number', histogram(), ['a', 1, undefined], /malformed/],
  ['a least sample of NaN', histogram(), ['a', undefined, ...run(0, 1, NaN, 1, 1)], /min and max/],
  ['a register past the sketch', distinct(), ['a', ...run(40, 1)], /out of range/],
])('%s is refused, though the checksums are right', (_, kind, tokens, message) => {
  const source = new DefaultDict(kind, { pool })
  source.get('good')
  const [header, good] = blocksOf(source.serialize())
  expect(refusal(fileOf(2, header, good, contentOf(...tokens), []), kind)).toMatch(message)
})

test.each([
  ['no header', [[]], /cut short/],
  ['a record in the header', [contentOf(kindText(int()), ...NO_RULES, 'a', 1), []], /header is too long/],
  ['a negative ttl', [contentOf(kindText(int()), -1, ...NO_RULES.slice(1)), []], /ttl must be/],
  ['an evict of 2', [contentOf(kindText(int()), ...NO_RULES.slice(1), 2), []], /evict must be/],
  [
    'a deadline of NaN',
    [contentOf(kindText(int()), 5, ...NO_RULES.slice(1)), contentOf('a', NaN, 5, 1), []],
    /deadline/,
  ],
  ['a kind nested 100,000 deep', [contentOf('{"value":'.repeat(1e5), ...NO_RULES), []], /another kind.{1,500}$/],
  ['control characters', [contentOf('\x1b[2J\x9b\n', ...NO_RULES), []], /key: \?\[2J\?\?, not/],
])('a file of version 1 with %s is refused', (_, contents, message) =>
  expect(refusal(fileOf(1, ...contents))).toMatch(message),
)

test.each([
  ['an option of a later release', ['shards', 4], /unknown option shards. Use a later release/],
  ['an option with no value', ['ttl'], /cut short/],
  ['an option that comes twice', ['ttl', 1, 'ttl', 2], /no name of its own/],
  ['a number as a name', [1, 1], /no name of its own/],
  ['a maxBytes that no pool can have', ['maxBytes', 5], /maxBytes must be/],
])('a header with %s is refused', (_, tokens, message) => {
  expect(refusal(fileOf(2, contentOf(kindText(int()), ...tokens), []))).toMatch(message)
})

test('a length that the bytes only claim allocates nothing', async () => {
  const claims = [
    Buffer.concat([startOf(1), Buffer.from([0xff, 0xff, 0xff, 0x7f]), Buffer.alloc(100)]),
    fileOf(1, blocksOf(SMALL)[0], contentOf(headOf(2 ** 30 * 4 + 2)), []),
  ]
  const { reservedBytes } = pool.stats()
  const lengths = await bytesAllocated(async () => {
    for (const saved of claims)
      await expect(Counter.restoreStream(cut(saved, 16), { pool })).rejects.toThrow(/cut short/)
  })
  expect(lengths).not.toEqual([])
  expect(Math.max(...lengths)).toBeLessThan(1024)
  expect(pool.stats().reservedBytes).toBe(reservedBytes)
})
