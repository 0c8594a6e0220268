import { expect, test } from 'vitest'
import { brokenRules } from './model.js'
import { World } from './simulation.js'

const SEEDS = Number(process.env.SEEDS ?? 400)

const oneKey = (locks, key) => ({
  withLock: (fn, options) => locks.withLock(key, fn, options),
  lockSync: (options) => locks.lockSync(key, options),
  tryLock: (options) => locks.tryLock(key, options),
})

test.each([
  ['a key of a KeyedLock', (lib) => new lib.KeyedLock({ keys: 'number' }), oneKey, 0],
  [
    'an rwlock() field',
    (lib) => new lib.DefaultDict(lib.struct({ lock: lib.rwlock() }), { keys: 'number' }),
    (rows, key) => rows.get(key).lock,
    SEEDS,
  ],
])('waits for %s keep the rules, in seeded programs', async (_, create, lockOf, firstSeed) => {
  const world = new World(3)
  const views = world.share(create)
  const seedsByRule = {}
  for (let seed = firstSeed; seed < firstSeed + SEEDS; seed++) {
    const locks = views.map((view) => lockOf(view, seed))
    for (const rule of await brokenRules(world, locks, seed, 60))
      seedsByRule[rule] = `${seedsByRule[rule] ?? ''} ${seed}`
  }
  expect(seedsByRule).toEqual({})
})
