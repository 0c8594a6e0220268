// addRows on files as people save them, and on those that it must refuse. test/limits/row-fuzz has the longer properties.
import fc from 'fast-check'
import { Counter, DefaultDict, dict, float, int, int64, set, stats, struct, text } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { times } from '../support/counting.js'
import { expectRead, expectReadInParts, READERS, reference, tables } from './csv-reference.js'
import { chunked, entriesOf, failureOf, inParts, MIB, TINY } from './support.js'

const CLEAN = 'shop,note,price\nnorth,a,1.5\nZürich,b,-2\nnorth,c,4\n'
const TOTALS = new Map([
  ['north', 5.5],
  ['Zürich', -2],
])
const COLUMNS = { key: 'shop', value: 'price' }
const utf16 = (string) => Buffer.from(`\ufeff${string}`, 'utf16le')
const quoteAll = (string) => string.replace(/[^,\n]+/g, '"$&"')

test('random tables read as csv-parse reads them, whole, in chunks and in parts', async () => {
  const readers = fc.constantFrom(...Object.values(READERS).map((make) => make()))
  const property = fc.asyncProperty(
    tables(6, [1, 70]),
    readers,
    fc.integer({ min: 2, max: 9 }),
    async (table, reader, n) => {
      const expected = reference(table)
      await expectRead(reader, table.bytes, table, expected)
      await expectRead(reader, chunked(table.bytes, n), table, expected)
      await expectReadInParts(reader, table.bytes, n, table, expected)
    },
  )
  await fc.assert(property, { seed: 1, numRuns: 60 })
})

describe('a file gives the clean result', () => {
  test.each([
    ['a byte-order mark', `\ufeff${quoteAll(CLEAN)}`],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['CR CR LF', CLEAN.replaceAll('\n', '\r\r\n')],
    ['UTF-16 and tabs', utf16(CLEAN.replaceAll(',', '\t'))],
    ['big-endian UTF-16', utf16(CLEAN).swap16()],
    ['Windows-1252', Buffer.from(CLEAN, 'latin1'), { encoding: 'windows-1252' }],
    ['semicolons', quoteAll(CLEAN).replaceAll(',', ';')],
    ['semicolons and decimal commas', CLEAN.replaceAll(',', ';').replace('.', ','), { decimal: ',' }],
    ['decimal commas in quotes', quoteAll(CLEAN).replace('.', ','), { decimal: ',' }],
    ['bars', CLEAN.replaceAll(',', '|')],
    ['another delimiter', CLEAN.replaceAll(',', '-').replace('-2', '"-2"'), { delimiter: '-' }],
    ["Excel's line that names the delimiter", `sep=;\r\n${CLEAN.replaceAll(',', ';')}`],
    ['a title', `Sales, by shop; 2024\n"Draft" 2\n"two\nlines",,\n\n${CLEAN}`],
    ['a title whose quote never closes', `"Sales\n${CLEAN}`],
    ['blank rows', `\n,,\n${CLEAN.replaceAll('\n', '\n\n,,\n \t\n')}`],
    ['no last line end', CLEAN.trim()],
    ['a delimiter behind each line', CLEAN.replaceAll('\n', ',\n')],
    ['a delimiter behind the header alone', CLEAN.replace('\n', ',\n')],
    ['a delimiter behind the rows alone', CLEAN.replace(/\d\n/g, (end) => `${end[0]},\n`)],
    ['a first column with no name', CLEAN.replace(/^(?=.)/gm, '0,').slice(1)],
    ['names in capitals, with spaces', CLEAN.replace('shop,note,price', 'SHOP ,note, Price')],
    ['spaces around numbers', CLEAN.replace('1.5', ' 1.5 ')],
    ['an inch mark', CLEAN.replace(',a,', ',5" pipe,')],
  ])('with %s', async (_, file, options) => {
    const bytes = Buffer.from(file)
    const totals = new DefaultDict(float())
    for (const source of [file, new Blob([bytes]), new Blob([bytes]).stream(), chunked(bytes, 1)]) {
      expect(await totals.addRows(source, { ...COLUMNS, ...options })).toEqual({ rows: 3, skipped: 0 })
      expect(new Map(totals.drain())).toEqual(TOTALS)
    }
    await inParts(4, (part) => totals.addRows(bytes, { ...COLUMNS, ...options, part }))
    expect(new Map(totals.drain())).toEqual(TOTALS)
  })

  test.each(['Shop\n', 'Shop,,\n,,\n'])(
    'with the title %j, which is also the name of the one wanted column',
    async (title) => {
      const counts = new Counter()
      await counts.addRows(title + CLEAN, { key: 'shop' })
      expect({ ...counts.toJSON() }).toEqual({ north: 2, Zürich: 1 })
    },
  )

  test('with columns by index, with a header or none', async () => {
    const totals = new DefaultDict(float())
    await totals.addRows(CLEAN, { key: 0, value: 2, header: true })
    expect(new Map(totals.drain())).toEqual(TOTALS)
    await totals.addRows(CLEAN.replace(/.*/, ''), { key: 0, value: 2 })
    expect(new Map(totals.drain())).toEqual(TOTALS)
  })
})

test.each(['', '\ufeff', '\n,,\n', 'shop,price', 'shop,price\r\n'])('%j has no rows', async (file) => {
  const outcomes = await inParts(2, (part) => new DefaultDict(float()).addRows(Buffer.from(file), { ...COLUMNS, part }))
  expect(outcomes).toEqual(Array(2).fill({ rows: 0, skipped: 0 }))
})

test('an empty number is missing, and an empty text is a text', async () => {
  const sales = new DefaultDict(struct({ units: int(), price: float() }), { keys: ['string', 'number'] })
  const file = 'shop,year,units,price\n,1,2,\na,,1,1\na,1,"", \n\n,1,,0.5\n'
  const counts = await sales.addRows(file, { key: ['shop', 'year'], value: { units: 'units', price: 'price' } })
  expect([counts, ...sales]).toEqual([{ rows: 2, skipped: 2 }, [['', 1], { units: 2, price: 0.5 }]])
})

test.each([30, 3000, 20_000])('rows of %i fields are read at both ends', async (width) => {
  const row = (first, last) => `${[first, ...Array(width - 2).fill(''), last].join(',')}\n`
  for (const options of [{}, TINY]) {
    const totals = new DefaultDict(int(), options)
    await totals.addRows(row('price', 'shop') + times(40, (i) => row(i, `k${i % 2}`)).join(''), COLUMNS)
    expect({ ...totals.toJSON() }).toEqual({ k0: 380, k1: 400 })
  }
})

describe('the error names the cause', () => {
  test.each([
    ['a decimal comma', 'shop;price\na;1\nb;12,5', /^Line 3, column "price": "12,5" .*pass decimal: ','$/],
    ['a decimal point', 'shop;price\nb;1.5e3', /pass decimal: '\.'$/, { decimal: ',' }],
    ['a comma that may be either', 'shop;price\nb;1,234', /pass decimal: ','\. If not, save it with no marks between/],
    ['marks between thousands', 'shop;price\nb;1,234.5', /Save it with no marks between thousands/],
    ['spaces between thousands', 'shop;price\nb;1 234', /Save it with no marks between thousands/],
    ['a word for a missing value', 'shop,price\nb,NA', /"NA" .*must be an empty field/],
    ['a sample that is not finite', 'shop,price\nb,1e999', /"1e999" is not a finite number/],
    [
      'a delimiter with no quotes',
      'shop,price\nb,12,5',
      /^Line 2: the row has 3 fields, and the header has 2.*in quotes/,
    ],
    ['a footer', 'shop,price\r\n"a\r\nb",1\r\n\r\nEnd', /^Line 5: the row has 1 field.*footer/],
    ['text behind a quote', 'shop,price\n"a"b,1', /^Line 2, column "shop": text follows the closing quote/],
    ['an open quote', 'shop,price\na,"1\nb,2\n', /^Line 2, column "price": a quote opens/],
    ['a missing column', 'Sales\nshop;cost\na;1', /Line 2 lacks "price", and has "shop", "cost"/],
    ['two columns of one name', 'Shop,SHOP,price\na,b,1', /the columns 0 and 1 both have the name "shop"/],
    ['UTF-16 with no mark', Buffer.from('shop,price\na,1', 'utf16le'), /pass encoding: 'utf-16le'/],
    ['an index past the row', 'a;1', /only 1 field.*the option delimiter/, { key: 0, value: 1 }],
    ['a header that was not announced', Buffer.from(`\ufeff\n${CLEAN}`), /pass header: true/, { key: 0, value: 2 }],
  ])('of %s', async (_, file, message, options) => {
    const error = await failureOf(() => new DefaultDict(stats()).addRows(file, { ...COLUMNS, ...options }))
    expect(error).toMatchObject({ code: 'ERR_BAD_DATA', message: expect.stringMatching(message) })
  })

  test('of a bad field far into a file, whole or in parts', async () => {
    const file = Buffer.from(`Title\rshop,price\n${'"a\nb",1\r\n\n'.repeat(9000)}c,one\n${'d,1\n'.repeat(100)}`)
    const expected = { code: 'ERR_BAD_DATA', line: 27_003, column: 'price', text: 'one' }
    const totals = new DefaultDict(int())
    expect(await failureOf(() => totals.addRows(chunked(file, 999), COLUMNS))).toMatchObject({
      ...expected,
      applied: 9000,
    })
    expect(totals.drain()).toEqual([['a\nb', 9000]])
    expect((await inParts(3, (part) => totals.addRows(file, { ...COLUMNS, part })))[2]).toMatchObject(expected)
  })

  test('of bytes in another encoding, unless they are to count as U+FFFD', async () => {
    const file = Buffer.from(CLEAN, 'latin1')
    const totals = new DefaultDict(float())
    const error = await failureOf(() => totals.addRows(file, COLUMNS))
    expect(error).toMatchObject({ code: 'ERR_ENCODING_INVALID_ENCODED_DATA', offset: CLEAN.indexOf('ü'), applied: 1 })
    await totals.addRows(file, { ...COLUMNS, fatal: false })
    expect(totals.peek('Z\ufffdrich')).toBe(-2)
  })

  test.each([
    [int(), ['9007199254740991', '-9007199254740991', '1.0', '1e3'], ['9007199254740992', '1.5']],
    [
      int64(),
      ['9223372036854775807', '-9223372036854775807', '1.0', '-20.00', '3.', '1.0e2'],
      ['9223372036854775808', '-9223372036854775808', '18446744073709551617', '9007199254740993.0', '1.05', '.', '-'],
    ],
  ])('of an integer that its kind cannot hold: %#', async (kind, good, bad) => {
    const totals = new DefaultDict(kind)
    await totals.addRows(
      good.map((field) => `${field},${field}\n`),
      { key: 0, value: 1 },
    )
    expect(good.map((field) => BigInt(totals.peek(field)))).toEqual(
      good.map((field) => BigInt(/[.e]/.test(field) ? Number(field) : field)),
    )
    for (const field of bad)
      expect(await failureOf(() => totals.addRows(`a,${field}`, { key: 0, value: 1 }))).toMatchObject({ text: field })
  })
})

test('a row may have 2 MiB, and a key 1 MiB', async () => {
  const counts = new Counter()
  const file = (key, bytes) => `a,b\nk,\n${`${key},`.padEnd(bytes, 'x')}\r\nk,\n`
  expect(await counts.addRows(file('k'.repeat(MIB), 2 * MIB), { key: 'a' })).toEqual({ rows: 3, skipped: 0 })
  for (const tooLarge of [file('k', 2 * MIB + 1), file('k'.repeat(MIB + 1), 0)])
    expect(await failureOf(() => counts.addRows(tooLarge, { key: 'a' }))).toMatchObject({
      code: 'ERR_TOO_LARGE',
      line: 3,
      applied: 1,
    })
})

test('a part counts no row of a file in UTF-16, unless it is the first', async () => {
  const totals = new DefaultDict(float())
  const outcomes = await inParts(3, (part) => totals.addRows(utf16(CLEAN), { ...COLUMNS, part }))
  expect([outcomes.map(({ rows }) => rows), entriesOf(totals)]).toEqual([[3, 0, 0], TOTALS])
})

test.each([
  [undefined, /key must be a column's name or index/],
  [{ key: 'shop' }, /value must be a column's name or index/],
  [{ ...COLUMNS, key: -1 }, /key must be a name, or an index from 0/],
  [{ ...COLUMNS, key: ['shop', 'note'] }, /key is an array, so it needs tuples. Give the type of each column in keys/],
  [{ ...COLUMNS, seperator: ';' }, /seperator/],
  [{ ...COLUMNS, header: false }, /give each column by its index/],
  [{ ...COLUMNS, header: 1 }, /header must be true or false/],
  ...['', ';;', '"', '\n', '§'].map((delimiter) => [
    { ...COLUMNS, delimiter },
    /delimiter must be one ASCII character/,
  ]),
  [{ ...COLUMNS, decimal: ';' }, /decimal must be/],
  [{ ...COLUMNS, encoding: 'ansi' }, /encoding must be/],
  [{ ...COLUMNS, fatal: 'no' }, /fatal must be/],
  [{ ...COLUMNS, signal: {} }, /signal must be an AbortSignal/],
  [{ ...COLUMNS, onProgress: 1 }, /onProgress must be/],
  [{ ...COLUMNS, part: 1 }, /part must be an object/],
  [{ ...COLUMNS, part: { index: 2, count: 2 } }, /part.index must be less/],
  [{ ...COLUMNS, part: { index: 0.5, count: 2 } }, /part.index/],
  [{ ...COLUMNS, part: { index: 0 } }, /part.count/],
  [{ ...COLUMNS, part: { index: 0, count: 2 } }, /needs a Blob or bytes/],
  [{ key: 'shop', value: 'price' }, /an object with a column for some of the fields a/, struct({ a: int() })],
  [{ key: 'shop', value: { b: 'price' } }, /the struct has only a/, struct({ a: int() })],
  [{ key: 'shop', value: 'note' }, /an array of 2 columns/, set({ keys: ['string', 'number'] })],
  [{ key: 'shop', value: 'note' }, /this is text\(\)/, text()],
  [{ key: 'shop', value: 'note' }, /this is dict\(\)/, dict(int())],
])('the options %j are refused', async (options, message, kind = float()) => {
  const totals = new DefaultDict(kind)
  await expect(totals.addRows(CLEAN, options)).rejects.toThrow(message)
  expect(totals.size).toBe(0)
})
