import assert from 'node:assert'
import { attach, Counter, counter, DefaultDict } from 'shared-defaultdict'
import { expect, test } from 'vitest'

const nested = (count) => {
  const dict = new DefaultDict(counter())
  dict.get('a').add('b', count)
  return dict
}

test.each(['deepStrictEqual', 'deepEqual'])('assert.%s finds dicts equal only if their contents are', (name) => {
  const counts = Counter.from({ a: 1, b: 2 })
  assert[name](counts, Counter.from({ b: 2, a: 1 }))
  assert[name](nested(1), attach(nested(1).share()))
  for (const [a, b] of [
    [counts, Counter.from({ a: 1 })],
    [counts, Counter.from({ a: 1, b: 3 })],
    [attach(counts.share()), new Counter()],
    [nested(1), nested(2)],
  ]) {
    expect(() => assert[name](a, b)).toThrow(assert.AssertionError)
  }
})
