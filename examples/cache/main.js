// A cache that computes each key once, however many workers ask for it at the same time. It forgets answers
// that are old, and those that are seldom asked for.
import { Piscina } from 'piscina'
import { Counter, DefaultDict, json, once } from 'shared-defaultdict'

const cache = new DefaultDict(once(json()), { keys: 'number', ttl: 3_600_000, maxKeys: 3, maxBytes: 4 * 2 ** 20 })
// In a pool of its own, since a cache may fill all of one.
const runs = new Counter({ keys: 'number' })
const workers = new Piscina({
  filename: new URL('./worker.js', import.meta.url).href,
  workerData: { cache: cache.share(), runs: runs.share() },
  minThreads: 4,
  maxThreads: 4,
})

async function ask(number, times) {
  const answers = await Promise.all(Array.from({ length: times }, () => workers.run(number)))
  const distinct = new Set(answers.map((factors) => factors.join(' * ')))
  console.log(`${number} = ${[...distinct].join(' or ')} (answers: ${answers.length}, runs: ${runs.count(number)})`)
}

for (const number of [360, 600851475143, 2 ** 32 + 1]) await ask(number, 8)

// Once a key has expired, the next caller computes it again.
cache.expire(360, 0)
await ask(360, 8)

// A fourth key evicts one of the three.
await ask(1001, 8)
const { expired, evicted } = cache.removed
console.log(`keys: ${cache.size}, expired: ${expired}, evicted: ${evicted}`)
