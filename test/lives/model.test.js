// Random calls against a Map, under a clock that moves both ways.
import fc from 'fast-check'
import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { START, stopClock } from './support.js'

const CALLS = ['add', 'add', 'addFor', 'write', 'writeFor', 'count', 'load', 'has', 'expire', 'delete', 'tick', 'tick']
const step = fc.tuple(fc.constantFrom(...CALLS), fc.nat(3), fc.constantFrom(0, 1, 7, 10, 30, Infinity))

test.each(['never', 'write', 'use'])("with renew: '%s', a counter agrees with a Map of deadlines", (renew) => {
  const clock = stopClock()
  const check = (ttl, steps) => {
    clock.now = START
    const counts = new Counter({ keys: 'number', ttl, renew, maxBytes: 2 ** 18 })
    const model = new Map()
    const life = (span) => ({ span, end: clock.now + span })
    const use = (key, isWrite, spanIfNew) => {
      const found = model.get(key)
      if (found && (renew === 'use' || (renew === 'write' && isWrite)))
        found.end = Math.max(found.end, clock.now + found.span)
      if (!found && spanIfNew !== undefined) model.set(key, { count: 0, ...life(spanIfNew) })
      return model.get(key)
    }
    const calls = {
      add: (key) => [counts.add(key), ++use(key, true, ttl).count],
      addFor: (key, ms) => [counts.add(key, 1, { ttl: ms }), ++use(key, true, ms).count],
      write: (key) => [refs[key].write(9), void Object.assign(use(key, true, ttl), { count: 9 })],
      writeFor: (key, ms) => [refs[key].write(8, { ttl: ms }), void model.set(key, { count: 8, ...life(ms) })],
      count: (key) => [counts.count(key), use(key, false)?.count ?? 0],
      load: (key) => [counts.load(key)[1], model.get(key) === use(key, false, ttl)],
      has: (key) => [counts.has(key), model.has(key)],
      expire: (key, ms) => [counts.expire(key, ms), model.has(key) && Boolean(Object.assign(model.get(key), life(ms)))],
      delete: (key) => [counts.delete(key), model.delete(key)],
    }
    const refs = [0, 1, 2, 3].map((key) => counts.get(key))
    counts.clear()
    for (const [name, key, ms] of steps) {
      if (name === 'tick') {
        // What has expired may or may not have been removed, so both sides remove it before the clock steps back.
        if (ms === Infinity) counts.sweep()
        clock.now += ms === Infinity ? -25 : ms
      } else {
        const [actual, expected] = calls[name](key, ms)
        expect(actual).toBe(expected)
      }
      for (const [each, { end }] of model) if (clock.now >= end) model.delete(each)
      if (name !== 'tick') expect(counts.expiresAt(key)).toBe(model.get(key)?.end)
    }
    expect(counts.read()).toEqual(new Map(Array.from(model, ([key, { count }]) => [key, count])))
  }
  const property = fc.property(
    fc.constantFrom(0, 10, 20, Infinity),
    fc.array(step, { minLength: 60, maxLength: 90 }),
    check,
  )
  fc.assert(property, { seed: 14, numRuns: 40 })
})
