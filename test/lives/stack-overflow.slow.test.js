// A real stack ends at nearly the same place in every call. So here the engine that counts its steps throws at a chosen one.
import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, range } from '../kinds/support.js'

const OVERFLOW = new RangeError('The stack has ended')
let stepsLeft = Infinity

function step() {
  if (--stepsLeft === 0) throw OVERFLOW
}

// `steps.js` keeps the constructor that it finds at import.
const { Instance } = WebAssembly
WebAssembly.Instance = new Proxy(Instance, {
  construct: (_, [module, { env, host }]) => new Instance(module, { env, host: { ...host, log_execution: step } }),
})
const { counted } = await import('../memory/steps.js')
WebAssembly.Instance = Instance

test('stack overflows while evicted keys are freed leave the pool whole', () => {
  const cache = counted(() => new Counter({ keys: 'number', maxKeys: 5000 }))
  const lasting = Counter.from(range(1000), { keys: 'number', pool: cache.pool })
  let key = 0
  const churn = (count) => {
    for (let i = 0; i < count; i++) cache.add(key++)
    return cache.pool.stats().usedBytes
  }
  churn(6000)
  for (let cut = 0; cut < 20_000; cut++) {
    stepsLeft = 1 + ((cut * 7) % 997)
    expect(errorOf(() => churn(Infinity))).toBe(OVERFLOW)
  }
  const before = churn(2000)
  expect(churn(10_000) - before).toBeLessThan(16_384)
  expect([...lasting.values()]).toEqual(Array(1000).fill(1))
  expect([cache.add(-1), cache.add(-1), cache.pool.stats().threads]).toEqual([1, 2, 1])
})
