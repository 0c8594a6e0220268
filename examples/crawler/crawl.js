import { Piscina } from 'piscina'
import { DefaultDict, int, KeyedLock, tokenBucket } from 'shared-defaultdict'

/** Fetches each page that the start pages lead to on their own sites, once. The limits are for each host. */
export async function crawl(starts, { perSecond, burst, concurrency }) {
  const rates = new DefaultDict(tokenBucket({ capacity: burst, refill: perSecond, per: 1000 }))
  const slots = new KeyedLock({ permits: concurrency })
  const seen = new DefaultDict(int())
  const workers = new Piscina({
    filename: new URL('./worker.js', import.meta.url).href,
    workerData: { rates: rates.share(), slots: slots.share(), seen: seen.share() },
    minThreads: 3,
    maxThreads: 3,
    // A task that waits for one host must leave its thread free for the others.
    concurrentTasksPerWorker: 1000,
  })
  const result = { pages: 0, failures: [] }
  async function visit(url) {
    try {
      const links = await workers.run(url)
      result.pages++
      await Promise.all(links.map(visit))
    } catch (error) {
      result.failures.push({ url, error })
    }
  }
  await Promise.all(starts.filter((url) => !seen.load(url)[1]).map(visit))
  await workers.destroy()
  return result
}
