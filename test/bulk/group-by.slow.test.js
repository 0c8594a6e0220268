// addRows and addColumns into every kind, against single calls.
import { deepStrictEqual } from 'node:assert'
import { Table, tableFromArrays, Utf8, vectorFromArray } from 'apache-arrow'
import {
  Counter,
  counter,
  DefaultDict,
  dict,
  distinct,
  float,
  histogram,
  int,
  int64,
  list,
  set,
  stats,
  struct,
  text,
} from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { stopClock } from '../lives/support.js'
import { times } from '../support/counting.js'
import { chunked, entriesOf, failureOf, MIB, TINY } from './support.js'

/** Columns with gaps. Every sum of their numbers is exact, so the order of adding does not show. */
function columnsOf(length, groupOf) {
  const column = (gap, valueAt) => times(length, (i) => (i % gap === 2 ? null : valueAt(i)))
  return {
    name: times(length, (i) => `é"${groupOf(i)}`.padEnd(groupOf(i) % 9 ? 0 : groupOf(i) % 90 ? 29 : 300, '.')),
    id: column(13, (i) => groupOf(i) - 3),
    big: column(17, (i) => 2n ** 62n + BigInt(groupOf(i))),
    units: column(5, (i) => (i % 19) - 4),
    bytes: column(7, (i) => BigInt(i % 1000 ? i : 2 ** 53) + 1n),
    price: column(3, (i) => ((i % 23) - 5) / 4),
    buyer: times(length, (i) => (i % 211 ? `b${i % 7}` : 'long,'.repeat(30))),
  }
}

function csvOf(columns) {
  const field = (value) => (typeof value === 'string' ? `"${value.replaceAll('"', '""')}"` : (value ?? ''))
  const all = Object.values(columns)
  return [Object.keys(columns), ...times(all[0].length, (i) => all.map((column) => field(column[i])))].join('\n')
}

const CALLS = {
  addRows: (target, columns, options) => target.addRows(chunked(csvOf(columns), MIB), options),
  'addColumns of arrays': (target, columns, options) => target.addColumns(columns, options),
  'addColumns of Arrow': (target, { name, buyer, ...numbers }, options) => {
    const texts = new Table({ name: vectorFromArray(name, new Utf8()), buyer: vectorFromArray(buyer) })
    return target.addColumns(tableFromArrays(numbers).assign(texts), options)
  },
}

/** The single calls that the first `most` rows stand for. */
function addSingly(target, columns, { key, value }, most = Number.POSITIVE_INFINITY) {
  const leaves = (each, path) =>
    each.constructor === Object
      ? Object.entries(each).flatMap(([name, inner]) => leaves(inner, [...path, name]))
      : [[path, each]]
  const fields = leaves(value, [])
  const counts = { rows: 0, skipped: 0 }
  for (let row = 0; row < columns.name.length && counts.rows < most; row++) {
    const read = (names) => {
      const parts = [names].flat().map((name) => columns[name][row])
      return parts.includes(null) ? null : Array.isArray(names) ? parts : parts[0]
    }
    const present = read(key) === null ? [] : fields.filter(([, names]) => read(names) !== null)
    counts[present.length > 0 ? 'rows' : 'skipped']++
    for (const [path, names] of present) {
      const ref = path.reduce((outer, name) => outer[name], target.ref(read(key)))
      ref[ref.push ? 'push' : 'add'](read(names))
    }
  }
  return counts
}

/** A dict's entries in a form that compares in linear time. Tuple members become their JSON. */
function plain(target) {
  const replace = (_, part) => {
    if (part instanceof Set || part instanceof Map) return [...part].map((each) => JSON.stringify(each, replace)).sort()
    return typeof part === 'bigint' || Object.is(part, -0) ? `${part} exactly` : part
  }
  return new Map([...target].map((entry) => entry.map((each) => JSON.stringify(each, replace))))
}

async function expectAsSingleCalls(make, columns, options, calls = Object.values(CALLS)) {
  const model = make()
  const counts = addSingly(model, columns, options)
  const expected = plain(model)
  for (const call of calls) {
    const target = make()
    expect(await call(target, columns, options)).toEqual(counts)
    deepStrictEqual(plain(target), expected)
  }
}

const SUMS = [
  struct({ a: int(3), b: stats(), c: int64(), d: float(), unused: text() }),
  { a: 'units', b: 'price', c: 'bytes', d: 'price' },
]
const KINDS = Object.entries({
  int: [int(7), 'units'],
  int64: [int64(), 'bytes'],
  float: [float(0.5), 'price'],
  stats: [stats(), 'price'],
  histogram: [histogram(), 'price'],
  'histogram with bounds': [histogram({ bounds: [0, 1, 2.5] }), 'price'],
  distinct: [distinct(), 'buyer'],
  'distinct of numbers': [distinct({ keys: 'number' }), 'price'],
  'distinct of bigints': [distinct({ keys: 'bigint' }), 'big'],
  'distinct of tuples': [distinct({ keys: ['string', 'number'] }), ['buyer', 'units']],
  set: [set(), 'buyer'],
  'set of tuples': [set({ keys: ['number', 'string'] }), ['units', 'buyer']],
  counter: [counter({ keys: 'number' }), 'units'],
  list: [list(float()), 'price'],
  'struct of one number': [struct({ a: int() }), { a: 'units' }],
  'struct of sums': SUMS,
  'nested structs': [
    struct({
      n: int(),
      inner: struct({ who: counter(), deep: struct({ ms: histogram(), seen: set(), few: distinct() }) }),
    }),
    { n: 'units', inner: { who: 'buyer', deep: { ms: 'price', seen: 'buyer', few: 'buyer' } } },
  ],
  'struct with a list': [struct({ n: int(), all: list(text()) }), { n: 'units', all: 'buyer' }],
  'struct of 150 fields': [
    struct(Object.fromEntries(times(150, (i) => [`f${i}`, i % 2 ? int() : stats()]))),
    Object.fromEntries(times(150, (i) => [`f${i}`, i % 2 ? 'units' : 'price'])),
  ],
})
const KEYS = [
  ['string', 'name'],
  ['number', 'id'],
  ['bigint', 'big'],
  [
    ['string', 'number', 'bigint'],
    ['name', 'id', 'big'],
  ],
]
/** With this many rows, most tables of arrays take the pipeline. An Arrow table always does. */
const ROWS = 2100
const FEW = columnsOf(ROWS, (i) => (i * i) % 31)

describe.each(KINDS)('%s', (name, [kind, value]) => {
  test.each(KEYS)('by keys of %j', (keys, key) =>
    expectAsSingleCalls(() => new DefaultDict(kind, { keys }), FEW, { key, value }),
  )

  test('in a short call, in a tiny pool, and in a nested dict under a long key', async () => {
    const options = { key: 'name', value }
    await expectAsSingleCalls(
      () => new DefaultDict(kind),
      columnsOf(20, (i) => i % 3),
      options,
    )
    await expectAsSingleCalls(
      () => new DefaultDict(kind, TINY),
      columnsOf(600, (i) => i % 3),
      options,
    )
    await expectAsSingleCalls(() => new DefaultDict(dict(kind)).ref('parent'.repeat(70)), FEW, options)
  })

  test.each(['never', 'write'])("with a ttl and renew: '%s'", async (renew) => {
    const clock = stopClock()
    const options = { key: 'name', value }
    const [target, model] = times(2, () => new DefaultDict(kind, { ttl: 10_000, renew }))
    const lives = (each) => new Map([...each.keys()].map((key) => [key, each.expiresAt(key)]))
    for (const groups of [5, 9, 7]) {
      const columns = columnsOf(groups === 9 ? 400 : ROWS, (i) => i % groups)
      expect(target.addColumns(columns, options)).toEqual(addSingly(model, columns, options))
      deepStrictEqual([plain(target), lives(target)], [plain(model), lives(model)])
      clock.now += 6000
    }
  })

  test('with maxKeys', async () => {
    const options = { key: 'name', value }
    await expectAsSingleCalls(() => new DefaultDict(kind, { maxKeys: 100 }), FEW, options)
    // Each key has one run of rows, so one that is kept has had them all.
    const columns = columnsOf(ROWS, (i) => Math.floor(i / 8))
    const [target, model] = [new DefaultDict(kind, { maxKeys: 100 }), new DefaultDict(kind)]
    expect(target.addColumns(columns, options)).toEqual(addSingly(model, columns, options))
    expect(target.size).toBe(100)
    const all = plain(model)
    expect([...plain(target)].filter(([key, kept]) => kept !== all.get(key))).toEqual([])
  })

  // A struct's row is not atomic, so the one that fails may be there in part.
  if (name.includes('struct')) return
  test.each([2 ** 18, MIB])(
    'in a pool of %i bytes that fills, exactly the first `applied` rows count',
    async (maxBytes) => {
      const columns = columnsOf(maxBytes / 16, (i) => (i % 4 ? i + 100 : i % 11))
      const options = { key: 'name', value }
      for (const call of Object.values(CALLS)) {
        const [target, model] = [new DefaultDict(kind, { maxBytes }), new DefaultDict(kind)]
        const { code, applied } = await failureOf(() => call(target, columns, options))
        expect(code).toBe('ERR_POOL_FULL')
        addSingly(model, columns, options, applied)
        deepStrictEqual(plain(target), plain(model))
      }
    },
  )
})

test.each(KEYS.slice(0, 2))('more groups of %s keys than the private table holds', (keys, key) => {
  const columns = columnsOf(320_000, (i) => (i % 8 ? (i * 7919) % 90_001 : i % 5))
  const make = () => new DefaultDict(stats(), { keys })
  return expectAsSingleCalls(make, columns, { key, value: 'units' }, [CALLS['addColumns of arrays']])
})

test.each([
  ['a set', () => new DefaultDict(set()), 'buyer', 32_000],
  ['stats', () => new DefaultDict(stats()), 'price', 32_000],
  ['a counter', () => new Counter(), 'units', 64_000],
])('%s that outgrows single calls in the middle of a call gets each row once', (_, make, value, rows) => {
  const columns = columnsOf(rows, (i) => (i % 8 ? i : i % 5))
  return expectAsSingleCalls(make, columns, { key: 'name', value }, [CALLS['addColumns of arrays']])
})

test('arrays of repeated strings with gaps, as keys and as members', () => {
  const columns = columnsOf(40_000, (i) => 1 + (i % 8))
  columns.name = columns.name.map((name, i) => (i % 11 ? name : null))
  columns.buyer = times(40_000, (i) => (i % 5 ? `b${i < 30_000 ? i % 7 : i}` : null))
  const make = () => new DefaultDict(struct({ who: counter(), n: int() }))
  const options = { key: 'name', value: { who: 'buyer', n: 'units' } }
  return expectAsSingleCalls(make, columns, options, [CALLS['addColumns of arrays']])
})

test('keys and members that are longer than a window', () => {
  const columns = columnsOf(ROWS, (i) => i % 5)
  for (const row of [100, 101, 300]) columns.name[row] = columns.buyer[row + 1] = 'é"'.repeat(row * 100)
  const make = () => new DefaultDict(struct({ who: counter(), n: int(), seen: set(), few: distinct() }))
  return expectAsSingleCalls(make, columns, {
    key: 'name',
    value: { who: 'buyer', n: 'units', seen: 'buyer', few: 'buyer' },
  })
})

describe.each(Object.entries(CALLS))('%s', (_, call) => {
  test.each([
    ['an int', int(), 'units', Number.MAX_SAFE_INTEGER - 500],
    ['an int by large steps', int(), 'large', 0],
    ['an int64', int64(), 'bytes', 2n ** 63n - 2n ** 54n],
  ])('stops at the very row at which %s overflows', async (_, kind, value, start) => {
    const columns = { ...columnsOf(9000, (i) => i % 4), large: times(9000, (i) => 2 ** 43 + i) }
    const options = { key: 'name', value }
    const [target, model] = times(2, () => new DefaultDict(kind))
    for (const each of [target, model]) each.set(columns.name[0], start)
    const { code, applied } = await failureOf(() => call(target, columns, options))
    expect(code).toBe('ERR_OVERFLOW')
    addSingly(model, columns, options, applied)
    deepStrictEqual(plain(target), plain(model))
    const again = new DefaultDict(kind)
    again.set(columns.name[0], start)
    expect(() => addSingly(again, columns, options, applied + 1)).toThrow(expect.objectContaining({ code }))
  })
})

test('a value that the facade adds finds the sums before it, when it overflows', async () => {
  const counts = new Counter()
  // The engine reads no hexadecimal number.
  const file = `${'a,1\n'.repeat(3000)}a,0x${(Number.MAX_SAFE_INTEGER - 2999).toString(16)}\n`
  expect(await failureOf(() => counts.addRows(file, { key: 0, value: 1 }))).toMatchObject({
    code: 'ERR_OVERFLOW',
    applied: 3000,
  })
  expect(entriesOf(counts)).toEqual(new Map([['a', 3000]]))
})
