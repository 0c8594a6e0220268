// Fills and drops 150 counters, 1,300 MiB in all, and prints by how many MiB the process grew at most.
import { setTimeout as pause } from 'node:timers/promises'
import { Counter } from 'shared-defaultdict'

const ids = Float64Array.from({ length: 200_000 }, (_, i) => i)
const before = process.memoryUsage.rss()
let most = 0
for (let job = 0; job < 150; job++) {
  new Counter({ keys: 'number' }).addAll(ids)
  await pause(1)
  most = Math.max(most, process.memoryUsage.rss() - before)
}
console.log(String(most / 2 ** 20))
