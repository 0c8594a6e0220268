// A pool of workers crawls three sites, which this program serves itself, and keeps to a rate and a concurrency for each.
import { crawl } from './crawl.js'
import { startSite } from './site.js'

const sites = await Promise.all([20, 30, 40].map((pages) => startSite({ pages, responseMs: 100 })))
const { pages, failures } = await crawl(
  sites.map(({ url }) => url),
  { perSecond: 20, burst: 5, concurrency: 3 },
)
for (const { url, visits, close } of sites) {
  const seconds = (visits.at(-1).time - visits[0].time) / 1000
  const most = Math.max(...visits.map(({ open }) => open))
  console.log(`${url}: ${visits.length} requests in ${seconds.toFixed(1)} s, ${most} at a time at most`)
  close()
}
console.log(`pages: ${pages}, failures: ${failures.length}`)
