import { Counter, counter, DefaultDict, dict, int } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { plain, times } from './support/checks.js'

/** Each way to walk a dict, as a function that calls `visit` with each key and its value. */
const WALKS = {
  'for…of': (counts, visit) => {
    for (const [key, value] of counts) visit(key, value)
  },
  entries: (counts, visit) => {
    for (const [key, value] of counts.entries()) visit(key, value)
  },
  keys: (counts, visit) => {
    for (const key of counts.keys()) visit(key, counts.peek(key))
  },
  all: (counts, visit) => {
    for (const [key, ref] of counts.all()) visit(key, ref.read())
  },
  forEach: (counts, visit) => {
    counts.forEach((value, key) => {
      visit(key, value)
    })
  },
  range: (counts, visit) => counts.range((key, ref) => void visit(key, ref.read())),
}

describe.each([
  ['a DefaultDict', () => new DefaultDict(int())],
  ['a Counter', () => new Counter()],
  ['a nested dict', () => new DefaultDict(dict(int())).get('parent')],
  ['a nested counter', () => new DefaultDict(counter()).get('parent')],
])('%s', (_, make) => {
  function filled(values = { a: 1, b: 2, c: 3 }) {
    const counts = make()
    for (const [key, value] of Object.entries(values)) counts.get(key).write(value)
    return counts
  }
  const ones = (length) => filled(plain(times(length, (i) => [`key-${i}`, 1])))

  test('is an instance of DefaultDict', () => {
    expect(make()).toBeInstanceOf(DefaultDict)
  })

  test('get and load create a key, and peek and has do not', () => {
    const counts = make()
    expect([counts.peek('a'), counts.has('a'), counts.size]).toEqual([undefined, false, 0])
    expect([counts.get('a').read(), counts.peek('a'), counts.has('a'), counts.size]).toEqual([0, 0, true, 1])
    const [ref, wasThere] = counts.load('b')
    expect([wasThere, ref.add(2), counts.load('b')[1], counts.peek('b')]).toEqual([false, 2, true, 2])
  })

  test('each removal tells what it removed', () => {
    const counts = filled({ a: 1, b: 2, c: 3, d: 4, e: 5 })
    expect([counts.delete('a'), counts.delete('a')]).toEqual([true, false])
    expect(counts.loadAndDelete('b')).toEqual([2, true])
    expect(counts.loadAndDelete('b')).toEqual([0, false])
    expect([2, 3, 3, 0].map((value) => counts.compareAndDelete('c', value))).toEqual([false, true, false, false])
    expect(counts.drain().sort()).toEqual(Object.entries({ d: 4, e: 5 }))
    expect([counts.drain(), counts.size]).toEqual([[], 0])
  })

  test('clear removes every key', () => {
    const counts = ones(2000)
    expect(counts.size).toBe(2000)
    counts.clear()
    expect([counts.size, [...counts], counts.get('key-0').read()]).toEqual([0, [], 0])
  })

  test.each(['delete', 'loadAndDelete', 'drain', 'clear'])(
    'a ref survives %s, and a write brings its key back',
    (how) => {
      const counts = filled()
      const ref = counts.get('b')
      if (how === 'drain' || how === 'clear') counts[how]()
      else counts[how]('b')
      for (let i = 0; i < 200; i++) counts.get(`other-${i}`).write(9)
      expect([ref.read(), ref.compareAndSwap(2, 5), counts.has('b')]).toEqual([0, false, false])
      expect([ref.add(7), counts.peek('b'), counts.peek('other-0')]).toEqual([7, 7, 9])
    },
  )

  test('a ref stays live while the dict grows, and refs do not disturb each other', () => {
    const counts = make()
    const refs = times(3000, (i) => counts.get(`key-${i}`))
    for (const [i, ref] of refs.entries()) ref.add(i)
    counts.get('key-0').add(5)
    expect(refs.map((ref) => ref.read())).toEqual(times(3000, (i) => i || 5))
  })

  test('is walked as a Map is', () => {
    const counts = filled()
    const expected = new Map(Object.entries({ a: 1, b: 2, c: 3 }))
    expect(new Map(counts)).toEqual(expected)
    expect(new Map([...counts.entries()])).toEqual(expected)
    expect([...counts.keys()].sort()).toEqual(['a', 'b', 'c'])
    expect([...counts.values()].sort()).toEqual([1, 2, 3])
    const seen = new Map()
    counts.forEach(function (value, key, owner) {
      this.set(key, owner === counts && value)
    }, seen)
    expect(seen).toEqual(expected)
  })

  test('read gives a Map that is a copy', () => {
    const counts = filled({ a: 1 })
    const copy = counts.read()
    counts.get('a').add()
    copy.set('b', 1)
    expect(copy).toBeInstanceOf(Map)
    expect([plain(copy), plain(counts)]).toEqual([{ a: 1, b: 1 }, { a: 2 }])
  })

  test('all and range give live refs that can be kept', () => {
    const counts = filled()
    const kept = [...counts.all()]
    counts.range((key, ref) => kept.push([key, ref]))
    for (const [, ref] of kept) ref.add(10)
    expect(plain(counts)).toEqual({ a: 21, b: 22, c: 23 })
  })

  test('range stops at false, and at no other result', () => {
    const callsWith = (result) => {
      let calls = 0
      filled().range(() => {
        calls++
        return result
      })
      return calls
    }
    expect([false, true, undefined, null, 0].map(callsWith)).toEqual([1, 3, 3, 3, 3])
  })

  test.each(['entries', 'keys', 'values', 'all', Symbol.iterator])('the iterator of %s is iterable', (member) => {
    const iterator = filled()[member]()
    expect(iterator[Symbol.iterator]()).toBe(iterator)
    expect(iterator.next().done).toBeFalsy()
    expect([...iterator]).toHaveLength(2)
    expect(iterator.next().done).toBe(true)
  })

  test('a walk can be left early, by break, by destructuring or by an error', () => {
    const counts = ones(300)
    for (const member of ['entries', 'keys', 'values', 'all']) {
      for (const _ of counts[member]()) break
      const [first] = counts[member]()
      expect(first).toBeDefined()
      counts[member]().next()
    }
    for (const walk of Object.values(WALKS)) {
      const leave = () => {
        throw new Error('left')
      }
      expect(() => walk(counts, leave)).toThrow('left')
    }
    counts.get('new')
    expect(counts.drain()).toHaveLength(301)
  })

  test('walks can be nested, and can span an await', async () => {
    const counts = ones(40)
    const pairs = new Set()
    for (const outer of counts.keys()) {
      await null
      for (const [inner] of counts) pairs.add(`${outer} ${inner}`)
    }
    expect(pairs.size).toBe(1600)
  })

  describe.each(Object.entries(WALKS))('a walk by %s', (_, walk) => {
    test('sees the writes that its thread makes on the way', () => {
      const counts = ones(300)
      const seen = []
      walk(counts, (_, value) => {
        if (seen.push(value) === 1) for (let i = 0; i < 300; i++) counts.get(`key-${i}`).write(2)
      })
      expect(seen).toEqual([1, ...Array(299).fill(2)])
    })

    test('skips the keys that its thread deletes on the way', () => {
      const counts = ones(300)
      const seen = []
      walk(counts, (key) => {
        if (seen.push(key) === 1) for (let i = 0; i < 300; i++) counts.delete(`key-${i}`)
      })
      expect(seen).toHaveLength(1)
    })
  })

  test('values sees the writes and deletes that its thread makes on the way', () => {
    const counts = ones(300)
    const values = counts.values()
    values.next()
    for (let i = 0; i < 300; i++) counts.get(`key-${i}`).write(2)
    expect(values.next().value).toBe(2)
    counts.clear()
    expect([...values]).toEqual([])
  })

  test('a walk that adds keys ends, and sees each lasting key once', () => {
    const counts = ones(2000)
    const seen = []
    for (const key of counts.keys()) {
      seen.push(key)
      if (key.startsWith('key')) for (const prefix of 'abc') counts.get(prefix + key)
    }
    expect(new Set(seen).size).toBe(seen.length)
    expect([seen.filter((key) => key.startsWith('key')).length, counts.size]).toEqual([2000, 8000])
  })
})
