import { attach, Counter, DefaultDict, Interner, KeyedLock, list, Pool, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { MiB, plain } from './support/checks.js'

test('a Counter can be subclassed, with fields and overrides of its own', () => {
  class Words extends Counter {
    #calls = 0
    name = 'words'
    table = 'word_counts'

    add(word, delta) {
      this.#calls++
      return super.add(word.toLowerCase(), delta)
    }

    get calls() {
      return this.#calls
    }
  }
  const words = new Words({ capacity: 10 })
  expect([words.add('A'), words.add('a', 2), words.calls, words.table]).toEqual([1, 3, 2, 'word_counts'])
  words.addTokens('b')
  expect([words.total(), plain(words)]).toEqual([4, { a: 3, b: 1 }])
  for (const Class of [Words, Counter, DefaultDict]) expect(words).toBeInstanceOf(Class)
  expect(new Counter()).not.toBeInstanceOf(Words)
  expect([attach(words.share()).count('a'), Words.attach(words.share()).count('a')]).toEqual([3, 3])
})

test('a DefaultDict can be subclassed, with a constructor of its own', () => {
  class Groups extends DefaultDict {
    constructor(label) {
      super(list(text()), { keys: 'number' })
      this.label = label
    }

    add(item) {
      return this.get(item.length).push(item)
    }
  }
  const groups = new Groups('by length')
  expect(['ab', 'c', 'de'].map((item) => groups.add(item))).toEqual([1, 1, 2])
  expect([groups.label, plain(groups)]).toEqual(['by length', { 1: ['c'], 2: ['ab', 'de'] }])
  expect(groups).toBeInstanceOf(Groups)
  expect(groups).not.toBeInstanceOf(Counter)
})

test('a KeyedLock, an Interner and a Pool can be subclassed', () => {
  class SmallPool extends Pool {
    constructor() {
      super({ maxBytes: 4 * MiB })
    }
  }
  class Rows extends KeyedLock {
    reading(key, fn) {
      return this.withLockSync(key, fn, { mode: 'shared' })
    }
  }
  class Names extends Interner {
    intern(name) {
      return super.intern(name.trim())
    }
  }
  const pool = new SmallPool()
  const [rows, names] = [new Rows({ pool }), new Names({ pool })]
  expect(rows.reading('a', () => names.text(names.intern(' x ')))).toBe('x')
  expect(rows.pool).toBe(pool)
  expect(pool).toBeInstanceOf(SmallPool)
  expect(pool.stats().maxBytes).toBe(4 * MiB)
})
