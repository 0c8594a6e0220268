// This program drops one counter and keeps only a ref into another. It prints whether the first pool was collected.
import { setImmediate } from 'node:timers/promises'
import { Counter } from 'shared-defaultdict'

function useAndDrop() {
  const counts = new Counter()
  counts.addTokens('a b a')
  counts.share()
  return new WeakRef(counts.pool)
}

const dropped = useAndDrop()
const ref = new Counter().get('a')
ref.add()
for (let i = 0; i < 10; i++) {
  // A weak reference keeps its target until the task ends.
  await setImmediate()
  globalThis.gc()
}
console.log(JSON.stringify({ freed: dropped.deref() === undefined, kept: ref.add() }))
