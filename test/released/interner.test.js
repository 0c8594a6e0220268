import { Interner } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { expectCode, times } from './support/checks.js'

test('each distinct string has one non-zero id that fits a Uint32Array', () => {
  const interner = new Interner({ keys: 'string' })
  const texts = ['', '\u00e9', 'e\u0301', '\ud83d', 'x'.repeat(50_000), ...times(3000, String)]
  const ids = texts.map((text) => interner.intern(text))
  expect([new Set(ids).size, interner.size, ids.includes(0)]).toEqual([texts.length, texts.length, false])
  expect([...Uint32Array.from(ids)]).toEqual(ids)
  expect(texts.map((text) => interner.intern(text))).toEqual(ids)
  expect(ids.map((id) => interner.text(id))).toEqual(texts)
})

test('an id that the interner never gave is a RangeError', () => {
  const interner = new Interner()
  const id = interner.intern('a')
  for (const other of [0, id + 1, id + 8, 2 ** 32 - 1]) expectCode('ERR_OUT_OF_RANGE', () => interner.text(other))
})

test('an interner has only strings', () => {
  expectCode('ERR_INVALID_ARG_TYPE', () => new Interner().intern(1))
  expect(() => new Interner({ keys: 'number' })).toThrow(/string/)
})
