// A program that uses pools in several ways, drops them, and prints the uses whose memory was not collected.
import { setImmediate } from 'node:timers/promises'
import { attach, Counter } from 'shared-defaultdict'
import { spawn } from '../support/workers.js'

const kept = []

const USES = {
  'held by a ref': (counts) => kept.push(counts.get('a')),
  'bulk calls': (counts) => counts.addStream(['a b '.repeat(10_000), 'long'.repeat(1000)]),
  'half a walk': (counts) => counts.add('a') && counts.all().next(),
  'a buffer': (counts) => counts.buffer().add('a'),
  attached: (counts) => attach(structuredClone(counts.share())).pool.stats(),
  'shared with a worker': (counts) => spawn(counts.share(), ({ lib, data }) => lib.attach(data).add('a')).result,
}

async function use([name, fn]) {
  const counts = new Counter()
  await fn(counts)
  return { name, memory: new WeakRef(counts.share().memory) }
}

const pools = await Promise.all(Object.entries(USES).map(use))
for (let i = 0; i < 10; i++) {
  // A weak reference keeps its target until the task ends.
  await setImmediate()
  globalThis.gc()
}
console.log(JSON.stringify(pools.filter(({ memory }) => memory.deref()).map(({ name }) => name)))
kept[0].add()
