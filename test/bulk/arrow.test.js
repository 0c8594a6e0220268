// addColumns on tables of apache-arrow, against what their own `get` reads.
import { deepStrictEqual } from 'node:assert'
import * as arrow from 'apache-arrow'
import { Counter, DefaultDict, float, int, int64, list, stats, struct, text } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { errorOf, expectCounts, tally, times } from '../support/counting.js'
import { entriesOf, TINY } from './support.js'

const { Table, Vector, makeData, vectorFromArray } = arrow
const typeNamed = (name) => new (Reflect.get(arrow, name))()
const ROWS = 1500
const withNulls = (every, valueAt) => times(ROWS, (i) => (i % every === 1 ? null : valueAt(i)))
const word = (i) => ['', 'é', '😀', 'x'.repeat(40)][i % 4] + (i % 5 ? i % 37 : '')
const utf8 = (words) => vectorFromArray(words, new arrow.Utf8())
const dictionaryType = (codes = new arrow.Int32(), words = new arrow.Utf8()) => new arrow.Dictionary(words, codes)
const codesInto = (dictionary, codes, type = dictionaryType()) =>
  makeData({ type, length: codes.length, data: Int32Array.from(codes), dictionary })

/** The forms in which the same rows may come. */
function formsOf(columns) {
  const table = new Table(columns)
  const chunks = table.slice(3, 700).concat(table.slice(0, 0), table.slice(701, 702), table.slice(13))
  const [stream, file] = ['stream', 'file'].map((format) => arrow.tableFromIPC(arrow.tableToIPC(chunks, format)))
  return [table, table.batches[0], table.slice(9, 14), table.slice(0, 0), chunks, stream, file, stream.slice(605, 1999)]
}

function expectSums(table, options) {
  const [keys, values] = ['k', 'v'].map((name) => [...table.getChild(name)])
  const rows = times(keys.length, (i) => i).filter((i) => keys[i] !== null && values[i] !== null)
  const sums = new DefaultDict(float(), options)
  expect(sums.addColumns(table, { key: 'k', value: 'v' })).toEqual({
    rows: rows.length,
    skipped: keys.length - rows.length,
  })
  expectCounts(
    sums,
    tally(
      rows.map((i) => keys[i]),
      rows.map((i) => Number(values[i])),
    ),
  )
}

const INTEGERS = ['Int8', 'Uint8', 'Int16', 'Uint16', 'Int32', 'Uint32', 'Int64', 'Uint64']

test.each([...INTEGERS, 'Float16', 'Float32', 'Float64'])('values of %s, with nulls, in every form', (name) => {
  const bits = Math.min(Number(name.match(/\d+/)), 40)
  const numberOf = (i) =>
    name[0] === 'F' ? i / 4 - 99 : name[0] === 'U' ? 2 ** bits - 1 - (i % 200) : (i % 200) - 2 ** (bits - 1)
  const v = vectorFromArray(
    withNulls(7, (i) => (/nt64/.test(name) ? BigInt(numberOf(i)) : numberOf(i))),
    typeNamed(name),
  )
  for (const table of formsOf({ k: utf8(withNulls(11, word)), v })) expectSums(table)
})

test.each([
  ['Utf8', new arrow.Utf8()],
  ['LargeUtf8', new arrow.LargeUtf8()],
  ['a dictionary of LargeUtf8', dictionaryType(new arrow.Int32(), new arrow.LargeUtf8())],
  ...INTEGERS.slice(0, 6).map((name) => [`a dictionary with ${name} codes`, dictionaryType(typeNamed(name))]),
])('keys of %s, with nulls, in every form and in a tiny pool', (_, type) => {
  const columns = {
    k: vectorFromArray(
      withNulls(11, (i) => word(i % 100)),
      type,
    ),
    v: vectorFromArray(withNulls(7, (i) => i)),
  }
  for (const table of formsOf(columns)) for (const options of [{}, TINY]) expectSums(table, options)
})

test('keys of a type whose buffers the engine cannot read are taken one by one', () => {
  const k = vectorFromArray(
    times(5000, (i) => (i % 9 ? word(i) : null)),
    new arrow.Utf8View(),
  )
  expectSums(new Table({ k, v: arrow.makeVector(new Int8Array(5000).fill(2)) }))
})

test('binary, integer and dictionary columns make a tuple key, beside plain and typed arrays', () => {
  const counts = new Counter({ keys: ['bytes', 'bigint', 'number', 'string', 'number'] })
  const table = {
    a: vectorFromArray(
      times(ROWS, (i) => Uint8Array.of(255, i % 2)),
      new arrow.Binary(),
    ),
    b: new Int8Array(ROWS).fill(-3),
    c: vectorFromArray(Array(ROWS).fill(7), dictionaryType(new arrow.Int8(), new arrow.Int32())),
    d: withNulls(3, () => 'é'),
    e: new BigUint64Array(ROWS).fill(5n),
  }
  expect(counts.addColumns(table, { key: ['a', 'B', 2, 'd', 'e'] })).toEqual({ rows: 1000, skipped: 500 })
  expect(counts.mostCommon()).toEqual([0, 1].map((last) => [[Uint8Array.of(255, last), -3n, 7, 'é', 5], 500]))
})

describe('a dictionary', () => {
  test('keeps its codes apart while the private table grows', () => {
    const words = utf8(times(6000, (i) => word(i) + i))
    const codes = times(60_000, (i) => (i % 3 ? i % 50 : (i >> 3) % 6000))
    const k = new Vector([codesInto(words, codes)])
    expectSums(new Table({ k, v: arrow.makeVector(Float64Array.from(codes)) }))
  })

  test.each([
    ['fits the workspace', 2 ** 30],
    ['is too large for the workspace of a small pool', 2 ** 22],
  ])('of a megabyte gives the same sums if it %s', (_, maxBytes) => {
    const words = utf8(times(4000, (i) => `${i}é`.padEnd(250 + (i % 7), '.')))
    const codes = times(12_000, (i) => (i * i) % 4000)
    const k = new Vector([codesInto(words, codes)])
    expectSums(new Table({ k, v: arrow.makeVector(Float64Array.from(codes)) }), { maxBytes })
  })

  const tableOf = (chunks) => {
    const k = new Vector(chunks)
    return new Table({ k, v: arrow.makeVector(Int32Array.from(k, (_, i) => i)) })
  }

  test.each([3, 400])('may grow by deltas of %i words, or be replaced', (step) => {
    const type = dictionaryType()
    let dictionary = utf8(['first'])
    const chunks = times(12, (chunk) => {
      const delta = utf8(times(step, (i) => `é${chunk}-${i}`))
      dictionary = chunk === 7 ? delta : dictionary.concat(delta)
      return codesInto(
        dictionary,
        times(300, (i) => (i * 31) % dictionary.length),
        type,
      )
    })
    expectSums(tableOf(chunks))
    expectSums(arrow.tableFromIPC(arrow.tableToIPC(tableOf(chunks.slice(0, 7)))))
  })

  test('may have null words, be a slice, or have codes of 64 bits', () => {
    const codes = times(ROWS, (i) => i % 3)
    expectSums(tableOf([codesInto(utf8(['a', 'b', null, 'c']).slice(1), codes)]))
    expectSums(tableOf([codesInto(utf8(['a', 'b', 'c', 'd', 'e']).slice(1, 4), codes)]))
    const wide = makeData({
      type: dictionaryType(new arrow.Int64()),
      length: ROWS,
      data: BigInt64Array.from(codes, BigInt),
      dictionary: utf8(['a', 'b', 'c']),
    })
    const counts = new Counter()
    counts.addColumns({ k: new Vector([wide]) }, { key: 'k' })
    expect({ ...counts.toJSON() }).toEqual({ a: 500, b: 500, c: 500 })
  })

  test('may be too large for the engine to keep', () => {
    const words = utf8(times(40, (i) => `${i}`.padEnd(i % 2 ? 60_000 : 9000, '.')))
    expectSums(
      tableOf([
        codesInto(
          words,
          times(200, (i) => (i * 7) % 40),
        ),
      ]),
    )
  })

  test('is read only where the rows of a small batch point', () => {
    const words = utf8(times(5000, String))
    const [chunk] = words.data
    let reads = 0
    const counted = (target, name) => {
      reads += name === 'buffer' ? target.length : 1
      return target[name]
    }
    chunk.valueOffsets = new Proxy(chunk.valueOffsets, { get: counted })
    const counts = new Counter()
    counts.addColumns({ k: new Vector([codesInto(words, [4999, 7, 7])]) }, { key: 'k' })
    expect(counts.mostCommon()).toEqual([
      ['7', 2],
      ['4999', 1],
    ])
    expect(reads).toBeLessThan(20)
  })
})

describe('a column that is not valid is refused at its row, and the rows before it count', () => {
  function expectRefusal(chunk, row) {
    for (const options of [{}, TINY]) {
      const counts = new Counter(options)
      const error = errorOf(() => counts.addColumns({ k: new Vector([chunk]) }, { key: 'k' }))
      expect(error).toMatchObject({ code: 'ERR_BAD_DATA', column: 'k', row, applied: row })
      expect(counts.total()).toBe(row)
    }
  }

  describe.each(['Utf8', 'LargeUtf8'])('%s', (name) => {
    test.each([
      ['a negative first offset', 0, -2, 0],
      ['an offset that goes back', 700, 3, 699],
      ['a negative offset', 700, -1, 699],
      ['an offset past the bytes', 700, 2 ** 31 - 1, 699],
      ['an offset within a character', 700, 1401, 699],
      ['a last offset that goes back', ROWS, 0, ROWS - 1],
      ['a last offset past the bytes', ROWS, 2 ** 30, ROWS - 1],
    ])('with %s', (_, index, offset, row) => {
      const [chunk] = vectorFromArray(Array(ROWS).fill('é'), typeNamed(name)).data
      chunk.valueOffsets[index] = name === 'Utf8' ? offset : BigInt(offset)
      expectRefusal(chunk, row)
    })
  })

  test('bytes that are not UTF-8', () => {
    const [chunk] = utf8(Array(ROWS).fill('ab')).data
    chunk.values[1400] = 0xff
    expectRefusal(chunk, 700)
  })

  test.each([3, 3000])('a code or a word that a dictionary of %i lacks', (size) => {
    const words = utf8(Array(size).fill('ab'))
    const codesWith = (code) => codesInto(words, Array(ROWS).fill(2).with(700, code))
    for (const code of [-1, size]) expectRefusal(codesWith(code), 700)
    words.data[0].values[2] = 0xff
    expectRefusal(codesWith(1), 700)
  })

  test('a buffer that is cut off', () => {
    const k = new Vector([makeData({ type: new arrow.Int32(), length: ROWS, data: new Int32Array(10) })])
    expect(() => new Counter({ keys: 'number' }).addColumns({ k }, { key: 'k' })).toThrow(/too short for its rows/)
  })

  test.each([
    ['a fraction for an int', int(), Float64Array, 1.5],
    ['NaN for statistics', stats(), Float32Array, Number.NaN],
    ['a large integer for an int', int(), BigInt64Array, 2n ** 53n],
    ['2^63 for an int64', int64(), BigUint64Array, 2n ** 63n],
    ['-2^63 for an int64', int64(), BigInt64Array, -(2n ** 63n)],
    ['a text for a float', float(), Array, '1'],
  ])('%s', (_, kind, Type, bad) => {
    // The short table takes single calls, and the long one the pipeline.
    for (const rows of [ROWS, 2 ** 15]) {
      const v = new Type(rows).fill(typeof bad === 'bigint' ? 1n : 1).with(700, bad)
      const error = errorOf(() =>
        new DefaultDict(kind).addColumns({ k: Array(rows).fill('a'), v }, { key: 'k', value: 'v' }),
      )
      expect(error).toMatchObject({ code: 'ERR_BAD_DATA', column: 'v', row: 700, applied: 700 })
    }
  })
})

test.each([
  [null, /must be an Arrow table or an object of columns/],
  [[{ k: 'a', v: 1 }], /not an array of rows/],
  [{ key: [], v: [] }, /no column "k". Its columns are "key", "v"/],
  [{ k: ['a'], v: [1, 2] }, /The length of "v"/],
  [{ k: 'a', v: [1] }, /must be an array, a typed array or an Arrow vector/],
  [{ k: Int32Array.of(1), v: [1] }, /pass keys: 'number'/],
  [{ k: ['a'], v: utf8(['1']) }, /has text or bytes, but each value must be a number/],
])('a table of the wrong shape is refused: %#', (table, message) => {
  expect(() => new DefaultDict(float()).addColumns(table, { key: 'k', value: 'v' })).toThrow(message)
})

test('a list takes the texts of a column in order', () => {
  const lists = new DefaultDict(list(text()))
  lists.addColumns(new Table({ k: vectorFromArray(['a', 'a', 'a']), v: utf8(['\ufeffx', null, 'é']) }), {
    key: 'k',
    value: 'v',
  })
  expect([...lists]).toEqual([['a', ['\ufeffx', 'é']]])
})

test('toColumns makes a table, which addColumns reads back', () => {
  const make = () =>
    new DefaultDict(struct({ units: int(), bytes: int64(), price: float() }), { keys: ['string', 'number'] })
  const [sales, copy] = [make(), make()]
  sales.merge(
    times(500, (i) => [[word(i), i], { units: i, bytes: 2n ** 60n + BigInt(i), price: i / 7 }]),
    { scalars: 'add' },
  )
  const key = ['shop', 'year']
  const table = arrow.tableFromIPC(arrow.tableToIPC(arrow.tableFromArrays(sales.toColumns({ key }))))
  copy.addColumns(table, { key, value: { units: 'units', bytes: 'bytes', price: 'price' } })
  deepStrictEqual(entriesOf(copy), entriesOf(sales))
})
