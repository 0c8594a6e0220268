// The engine's parser and the facade's, against csv-parse and Number().
import { deepStrictEqual } from 'node:assert'
import fc from 'fast-check'
import { Counter, DefaultDict, float, int64 } from 'shared-defaultdict'
import { describe, expect, test, vi } from 'vitest'
import { expectRead, expectReadInParts, READERS, reference, soups, tables } from '../bulk/csv-reference.js'
import { chunked, MIB, TINY } from '../bulk/support.js'
import { times } from '../support/counting.js'
import { LONG, runs } from './long.js'

if (LONG) vi.setConfig({ testTimeout: 1_800_000 })

const readers = Object.values(READERS).map((make) => make())
const [tuples, , lists] = readers

/** Checks a property of a text and its reference. */
function checkTexts(texts, other, count, check) {
  const property = fc.asyncProperty(texts, other, (text, value) => {
    const expected = reference(text)
    fc.pre(expected !== undefined)
    return check(text, expected, value)
  })
  return fc.assert(property, runs(count))
}

/** The text with its rows repeated up to about this many bytes. */
function repeated(text, bytes, tail = '') {
  const body = text.body.repeat(Math.ceil(bytes / (text.body.length + 20)))
  return { ...text, bytes: Buffer.from(text.header + body + tail) }
}

describe.each([
  ['well-formed text', tables(4, [1, 70])],
  ['any text', soups(14)],
])('%s', (_, texts) => {
  test('reads alike from each source and into each kind', () =>
    checkTexts(texts, fc.constantFrom(...readers), 500, async (text, expected, reader) => {
      const { bytes } = text
      const utf16 = Buffer.from(`\ufeff${bytes}`, 'utf16le')
      for (const source of [
        bytes,
        String(bytes),
        new Blob([bytes]),
        chunked(bytes, 1),
        chunked(String(bytes), 1),
        chunked(utf16, 3),
      ])
        await expectRead(reader, source, text, expected)
    }))

  test('may be cut at any byte', () =>
    checkTexts(texts, fc.constantFrom(tuples, lists), 100, async (text, expected, reader) => {
      for (let at = 0; at < text.bytes.length; at++)
        await expectRead(reader, [text.bytes.subarray(0, at), text.bytes.subarray(at)], text, expected)
    }))

  test('may be divided into any number of parts', () =>
    checkTexts(texts, fc.integer({ min: 4, max: 60 }), 150, async (text, expected, count) => {
      for (const each of [2, 3, count]) await expectReadInParts(tuples, text.bytes, each, text, expected)
    }))
})

test('the two parsers agree where csv-parse has no say', async () => {
  const read = async ({ dict, columns, counts }, bytes) => {
    const { message, rows, applied } = await dict.addRows(bytes, columns).catch((error) => error)
    const found = counts()
    dict.clear()
    return { message, rows, applied, found }
  }
  const property = fc.asyncProperty(soups(10), async ({ bytes }) =>
    deepStrictEqual(await read(tuples, bytes), await read(lists, bytes)),
  )
  await fc.assert(property, runs(1500))
})

describe('long texts', () => {
  const faults = fc.constantFrom('', '', 'short\n', '"open\n')
  const long = (texts, bytes) => fc.tuple(texts, faults).map(([text, fault]) => repeated(text, bytes, fault))

  test('cross windows and chunks, with a workspace and without', () => {
    const all = [tuples, readers[1], READERS.tuples(TINY), READERS.nested(TINY)]
    const choices = fc.tuple(fc.constantFrom(...all), fc.integer({ min: 100, max: 100_000 }))
    return checkTexts(long(tables(20, [1, 30, 200]), 70_000), choices, 40, (text, expected, [reader, size]) =>
      expectRead(reader, chunked(text.bytes, size), text, expected),
    )
  })

  test('have rows that are longer than a window', () =>
    checkTexts(tables(6, [10_900, 16_380, 32_700, 70_000]), fc.constantFrom(...readers), 30, (text, expected, reader) =>
      expectRead(reader, chunked(text.bytes, 50_000), text, expected),
    ))

  test('are divided without reading them from their start', () =>
    checkTexts(long(tables(6, [1, 9000]), 60_000), fc.integer({ min: 2, max: 9 }), 30, (text, expected, count) =>
      expectReadInParts(tuples, new Blob([text.bytes]), count, text, expected),
    ))

  test.each([
    ['no quote', `${'a'.repeat(90)},b\r\n`],
    ['only empty quotes', `${'a'.repeat(90)},""\n`],
    ['quotes that pair up both ways', `",${'a'.repeat(90)}\n",",\n"\n`, '"x"y'],
    ['rows inside quotes', `a,"${'a,b\n'.repeat(100_000)}"\n`],
  ])('of 7 MiB with %s are divided right, and report the line of a fault', async (_, body, fault = '"x') => {
    const text = { header: 'a,b\n', body, delimiter: ',', indexes: [0, 1], isWellFormed: true }
    const one = reference({ ...text, bytes: Buffer.from(text.header + body) }).rows
    const count = Math.ceil((7 * MIB) / body.length)
    const [half, lines] = [count >> 1, body.split('\n').length - 1]
    const rows = (length) => Array(length).fill(one[0])
    await expectReadInParts(tuples, Buffer.from(text.header + body.repeat(count)), 3, text, { rows: rows(count) })
    const broken = Buffer.from(`${text.header}${body.repeat(half)}${fault}${body.repeat(count - half)}`)
    await expectReadInParts(tuples, broken, 5, text, { rows: rows(half), line: 2 + half * lines })
  })
})

describe('numbers', () => {
  const digits = (minLength, maxLength) =>
    fc.string({ unit: fc.constantFrom(...'01234567890099'), minLength, maxLength, size: 'max' })
  const sign = fc.constantFrom('', '', '-', '+')
  const exponent = fc.oneof(
    fc.constant(''),
    fc.tuple(fc.constantFrom('e', 'E'), sign, fc.oneof(fc.nat(25), fc.nat(340))).map((parts) => parts.join('')),
  )
  const withPoint = (text, at) => (at > text.length ? text : `${text.slice(0, at)}.${text.slice(at)}`)
  const plain = fc
    .tuple(sign, digits(1, 25), fc.nat(30), exponent)
    .map(([s, text, at, e]) => s + withPoint(text, at) + e)
  /** The middle between two floats in decimal, cut to some digits or not, and its two neighbours. */
  const halfway = fc
    .tuple(
      fc.bigInt(2n ** 52n, 2n ** 53n - 1n),
      fc.integer({ min: -40, max: 40 }),
      fc.integer({ min: 17, max: 50 }),
      fc.bigInt(-1n, 1n),
    )
    .map(([significand, power, length, step]) => {
      const exact = String((2n * significand + 1n) * (power < 0 ? 5n : 2n) ** BigInt(Math.abs(power)))
      const kept = exact.slice(0, length)
      return `${BigInt(kept) + step}e${Math.min(power, 0) + exact.length - kept.length}`
    })
  const odd = fc.constantFrom(
    '-0',
    '-0.0',
    '0e999',
    '1e999',
    '5e-324',
    '-Infinity',
    '0x1F',
    ' 1.5\t',
    '\u00a02',
    '9007199254740993',
  )
  const fields = fc.oneof(plain, plain, halfway, odd, fc.double({ noNaN: true }).map(String))

  test('are those of Number() to the last bit, with either mark', async () => {
    // Adding to -0 changes no number.
    const dict = new DefaultDict(float(-0), { keys: 'number' })
    const property = fc.asyncProperty(
      fc.array(fields, { maxLength: 400, size: 'max' }),
      fc.constantFrom('.', ','),
      async (texts, decimal) => {
        const rows = texts.map((text, i) => `${i};${text.replace('.', decimal)}\n`)
        await dict.addRows(rows.join(''), { key: 0, value: 1, delimiter: ';', decimal })
        const found = new Map(dict.drain())
        deepStrictEqual(
          texts.filter((text, i) => !Object.is(found.get(i), Number(text))),
          [],
        )
      },
    )
    await fc.assert(property, runs(150))
  })

  test('are refused exactly where Number() gives NaN', async () => {
    const dict = new Counter({ keys: 'number' })
    const property = fc.asyncProperty(
      fc.string({ unit: fc.constantFrom(...'019.-+eE x/:'), maxLength: 6 }),
      async (text) => {
        const outcome = await dict.addRows(`a,${text}`, { key: 1 }).catch((error) => error)
        const keys = dict.drain().map(([key]) => key)
        if (Number.isNaN(Number(text)))
          expect(outcome).toMatchObject({ code: 'ERR_BAD_DATA', line: 1, column: 1, text })
        else deepStrictEqual(keys, text.trim() ? [Number(text) + 0] : [])
      },
    )
    await fc.assert(property, runs(2000))
  })

  test('of 64 bits are exact', async () => {
    const dict = new DefaultDict(int64(), { keys: 'bigint' })
    const integers = fc.uniqueArray(fc.bigInt(1n - 2n ** 63n, 2n ** 63n - 1n), { maxLength: 300, size: 'max' })
    const property = fc.asyncProperty(integers, async (values) => {
      await dict.addRows(
        times(values.length, (i) => `${values[i]},${values[i]}\n`),
        { key: 0, value: 1 },
      )
      deepStrictEqual(new Map(dict.drain()), new Map(values.map((value) => [value, value])))
    })
    await fc.assert(property, runs(30))
  })
})
