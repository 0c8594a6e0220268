import { Registry } from 'prom-client'
import { Counter, counter, DefaultDict, histogram, int, json, KeyedLock, stats, text } from 'shared-defaultdict'
import { SharedStore } from 'shared-defaultdict/express-rate-limit'
import { sharedStore } from 'shared-defaultdict/fastify-rate-limit'
import { KeyvShared } from 'shared-defaultdict/keyv'
import { expose } from 'shared-defaultdict/prom-client'
import { describe, expect, test } from 'vitest'

const ttl = Infinity
const refusal = (message) =>
  expect.objectContaining({ name: 'TypeError', code: 'ERR_INVALID_ARG_TYPE', message: expect.stringMatching(message) })

describe.each([
  ['express-rate-limit', (...args) => new SharedStore(...args)],
  ['@fastify/rate-limit', sharedStore],
])('the store for %s', (_, make) => {
  test.each([
    ['no ttl', () => new Counter(), /no ttl option.*new Counter\({ ttl: Infinity }\)/],
    ['renewal', () => new Counter({ ttl, renew: 'write' }), /renew option.*new Counter/],
    ['number keys', () => new Counter({ ttl, keys: 'number' }), /number keys.*string keys/],
    ['a DefaultDict', () => new DefaultDict(int(), { ttl }), /must be a Counter/],
    ['a nested counter', () => new DefaultDict(counter(), { ttl }).get('a'), /nested.*top-level/],
    ['a handle', () => new Counter({ ttl }).share(), /attach\(handle\)/],
    ['locks', () => new KeyedLock(), /new Counter.*KeyedLock/],
    ['a Map', () => new Map(), /new Counter.*Map/],
    ['nothing', () => undefined, /new Counter.*undefined/],
  ])('refuses %s', (_, object, message) => expect(() => make(object())).toThrow(refusal(message)))

  test.each([
    ['login', /{ prefix }/],
    [{ prefix: 1 }, /prefix must be a string/],
    [{ perProcess: 'yes' }, /perProcess must be a boolean/],
    [{ perprocess: true }, /"perprocess".*perProcess/],
    [{ windowMs: 5 }, /"windowMs".*to the limiter/],
  ])('refuses the options %j', (options, message) => {
    expect(() => make(new Counter({ ttl }), options)).toThrow(refusal(message))
  })

  test('refuses a counter that was disposed', () => {
    const hits = new Counter({ ttl })
    hits.dispose()
    expect(() => make(hits)).toThrow(expect.objectContaining({ code: 'ERR_DISPOSED' }))
  })
})

test.each([
  ['no ttl', () => new DefaultDict(text()), /no ttl option.*new DefaultDict\(text\(\), { ttl: Infinity }\)/],
  ['json values', () => new DefaultDict(json(), { ttl }), /json\(\) values.*text\(\)/],
  ['a Counter', () => new Counter({ ttl }), /int\(\) values.*text\(\)/],
  ['bytes as keys', () => new DefaultDict(text(), { ttl, keys: 'bytes' }), /string keys/],
])('the store for Keyv refuses %s', (_, object, message) => {
  expect(() => new KeyvShared(object())).toThrow(refusal(message))
})

test.each([
  [
    'too few labels',
    counter(),
    { labels: ['a'] },
    /each level of keys, or part of a tuple. The dict has 2, and labels 1/,
  ],
  ['too many labels', int(), { labels: ['a', 'b'] }, /The dict has 1, and labels 2/],
  ['no labels', int(), { labels: undefined }, /labels must be an array/],
  ['a label twice', counter(), { labels: ['a', 'a'] }, /twice/],
  ['a bad label', int(), { labels: ['a-b'] }, /letters, digits/],
  ['a reserved label', int(), { labels: ['__proto__'] }, /no digit or __ first/],
  ['the label of bounds', histogram({ bounds: [1] }), { labels: ['le'] }, /Pick another/],
  ['a histogram with no bounds', histogram(), {}, /histogram\({ bounds }\)/],
  ['statistics', stats(), {}, /stats\(\) values.*counter\(\)/],
  ['no labels for two levels', counter(), { labels: [] }, /The dict has 2, and labels 0/],
  ['an unknown option', int(), { labelNames: ['a'] }, /no option "labelNames".*labels/],
  ['an unknown type', int(), { type: 'summary' }, /type must be 'counter' or 'gauge', but is "summary"/],
  ['a type for histograms', histogram({ bounds: [1] }), { type: 'gauge' }, /type is for a dict of numbers/],
  ['a bad name', int(), { name: 'a\n' }, /name must be/],
  ['no help', int(), { help: '' }, /help must be/],
])('expose refuses %s, and registers nothing', (_, kind, options, message) => {
  const registry = new Registry()
  const all = { name: 'metric', help: 'Help.', labels: ['a'], ...options }
  expect(() => expose(registry, new DefaultDict(kind), all)).toThrow(refusal(message))
  expect(registry.getMetricsAsArray()).toEqual([])
})

test('expose refuses what is no registry', () => {
  expect(() => expose(new Counter(), new Registry(), {})).toThrow(refusal(/a Registry of prom-client/))
})
