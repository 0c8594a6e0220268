import { workerData } from 'piscina'
import { attach } from 'shared-defaultdict'

const rates = attach(workerData.rates)
const slots = attach(workerData.slots)
const seen = attach(workerData.seen)

function politeFetch(url) {
  // The permit comes first. Tokens that were taken while waiting for one would pile up, and be spent in a burst.
  return slots.withLock(url.host, async () => {
    await rates.ref(url.host).wait()
    // A redirect would be a request that no limit has counted.
    const response = await fetch(url, { redirect: 'error', signal: AbortSignal.timeout(30_000) })
    const body = await response.text()
    if (!response.ok) throw new Error(`The status is ${response.status}`)
    return body
  })
}

/** Fetches a page, and returns its links within the site that no thread has met before. */
export default async function newLinks(address) {
  const url = new URL(address)
  // These sites give a page's links as JSON. For HTML, use a parser here.
  const links = JSON.parse(await politeFetch(url)).map((link) => new URL(link, url))
  return links.filter(({ origin, href }) => origin === url.origin && !seen.load(href)[1]).map(({ href }) => href)
}
