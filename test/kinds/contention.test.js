// The scheduler's build is not optimized as the release is, so only real threads can show a fault of the optimizer.
import { DefaultDict, float, int, int64, stats, struct } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { inWorkers } from '../support/workers.js'

test('no update to one hot number is lost, whatever its type', async () => {
  const dict = new DefaultDict(struct({ int: int(), int64: int64(), float: float(), stats: stats() }))
  await inWorkers(2, dict.share(), ({ lib, data, meet }) => {
    const record = lib.attach(data).get('hot')
    for (const [name, one] of Object.entries({ int: 1, int64: 1n, float: 1, stats: 1 })) {
      const ref = record[name]
      meet()
      for (let i = 0; i < 500_000; i++) ref.add(one)
    }
  })
  const stat = { count: 1e6, sum: 1e6, min: 1, max: 1, mean: 1 }
  expect(dict.peek('hot')).toEqual({ int: 1e6, int64: 1_000_000n, float: 1e6, stats: stat })
})
