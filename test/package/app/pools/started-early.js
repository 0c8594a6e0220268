// A pool of workers that is older than the locks.
import { setTimeout as pause } from 'node:timers/promises'
import Piscina from 'piscina'
import { KeyedLock } from 'shared-defaultdict'
import Tinypool from 'tinypool'

const Workers = process.argv[2] === 'piscina' ? Piscina : Tinypool
const workers = new Workers({ filename: new URL('./task.js', import.meta.url).href, minThreads: 1, maxThreads: 1 })
await pause()
const locks = new KeyedLock()
workers.run(locks.share(), { name: 'holdForever' }).catch(() => {})
while (locks.size === 0) await pause(1)
await workers.destroy()
console.log(await locks.withLock('row', ({ abandoned }) => JSON.stringify({ abandoned }), { timeout: 60_000 }))
