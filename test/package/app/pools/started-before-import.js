// A piscina pool that is older than the import of the library, whose threads therefore need `watch`.
import { setTimeout as pause } from 'node:timers/promises'
import Piscina from 'piscina'

const workers = new Piscina({ filename: new URL('./task.js', import.meta.url).href, minThreads: 1, maxThreads: 1 })
await pause()
const { KeyedLock } = await import('shared-defaultdict')
const locks = new KeyedLock()
for (const thread of workers.threads) locks.pool.watch(thread)
workers.run(locks.share(), { name: 'holdForever' }).catch(() => {})
while (locks.size === 0) await pause(1)
await workers.destroy()
console.log(await locks.withLock('row', ({ abandoned }) => JSON.stringify({ abandoned }), { timeout: 60_000 }))
