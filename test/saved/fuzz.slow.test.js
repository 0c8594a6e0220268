import fc from 'fast-check'
import { Counter, DefaultDict, Pool } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { LONG, report } from '../limits/long.js'
import { blocksOf, versionOf } from './reader.js'
import { fixtureOf, NOW, samples } from './samples.js'
import { expectSame, stopClock } from './support.js'
import { contentOf, fileOf, headOf } from './writer.js'

const RUNS = LONG ? 1000 : 40
const ODD_TOKENS = [undefined, 0, 1, -1, 0.5, NaN, Infinity, 2 ** 53, 1e300, 1n, '', 'x', [2], headOf(2 ** 48)]

/** An edit replaces some bytes at a place with others. */
const edits = fc.array(
  fc.record({
    place: fc.noBias(fc.nat(9999)),
    removed: fc.constantFrom(0, 1, 1, 1, 2, 9),
    added: fc.oneof(
      fc.uint8Array({ minLength: 1, maxLength: 1 }),
      fc.uint8Array({ maxLength: 9 }),
      fc.constantFrom(...ODD_TOKENS).map((token) => contentOf(token)),
    ),
  }),
  { minLength: 1, maxLength: 3 },
)

function edited(bytes, changes) {
  const result = [...bytes]
  for (const { place, removed, added } of changes) result.splice(place % (result.length + 1), removed, ...added)
  return Buffer.from(result)
}

function attempt(read) {
  try {
    return read()
  } catch (error) {
    // A trap, or any other error of the reader's own, would be the cause.
    if (error.code !== 'ERR_BAD_DATA' || error.cause instanceof WebAssembly.RuntimeError) throw error
  }
}

/** Reads damaged copies of every file, and counts how many were taken and refused. */
function fuzz(damage, seed) {
  stopClock(NOW)
  const pool = new Pool({ maxBytes: 2 ** 20 })
  const outcomes = { taken: 0, refused: 0 }
  for (const [name, { kind, options, since = 1 }] of Object.entries(samples)) {
    const settings = { keys: options?.keys, pool }
    const isCounter = kind.type === 'int' && kind.initial === 0
    const files = [fixtureOf(name, since), fixtureOf(name, 2)]
    const property = fc.property(fc.constantFrom(...files), edits, fc.nat(), (file, changes, choice) => {
      const saved = damage(file, changes, choice)
      fc.pre(!saved.equals(file))
      const target = isCounter ? new Counter(settings) : new DefaultDict(kind, settings)
      const restored = attempt(() =>
        isCounter ? Counter.restore(saved, settings) : DefaultDict.restore(saved, kind, settings),
      )
      const merged = attempt(() => target.merge(saved, isCounter ? {} : { scalars: 'replace' }) ?? target)
      expect(Boolean(merged)).toBe(Boolean(restored))
      if (restored) {
        // What was taken is a dict like any other.
        const again = DefaultDict.restore(restored.serialize(), kind, settings)
        expectSame(again.read(), restored.read())
        for (const each of [restored, again]) each.dispose()
      } else expect(target.size).toBe(0)
      outcomes[restored ? 'taken' : 'refused']++
      target.dispose()
    })
    fc.assert(property, { seed: seed++, numRuns: RUNS })
  }
  expect(pool.stats().usedBytes).toBeLessThan(32_768)
  report(JSON.stringify(outcomes))
  return outcomes
}

test('random damage is always refused', { timeout: 900_000 }, () => {
  expect(fuzz(edited, 100)).toEqual({ taken: 0, refused: RUNS * Object.keys(samples).length })
})

test('with the checksums made right, it is refused or gives a sound dict', { timeout: 900_000 }, () => {
  const { taken, refused } = fuzz((file, changes, choice) => {
    const blocks = blocksOf(file)
    const index = choice % 8 ? blocks.length - 2 : 0
    return fileOf(versionOf(file), ...blocks.with(index, edited(blocks[index], changes)))
  }, 200)
  expect(Math.min(taken, refused)).toBeGreaterThan(RUNS * 2)
})
