import { expect, onTestFinished, test } from 'vitest'
import { crawl } from '../../examples/crawler/crawl.js'
import { startSite } from '../../examples/crawler/site.js'
import { runExample } from './run.js'

test('each page is fetched once, and each host sees no more than its rate and its concurrency', async () => {
  // The rate holds the crawler back at the first site, and the concurrency at the second.
  const sites = await Promise.all([0, 200].map((responseMs, i) => startSite({ pages: i ? 12 : 40, responseMs })))
  onTestFinished(() => sites.map(({ close }) => close()))
  const missing = new URL('/99', sites[0].url).href
  const start = Date.now()
  const result = await crawl([...sites.map(({ url }) => url), missing], { perSecond: 20, burst: 4, concurrency: 2 })
  expect(result).toMatchObject({ pages: 52, failures: [{ url: missing }] })
  for (const { visits } of sites) {
    expect(new Set(visits.map(({ path }) => path)).size).toBe(visits.length)
    expect(visits.filter(({ time }, index) => index + 1 > 4 + (time - start) / 50)).toEqual([])
    expect(visits.filter(({ open }) => open > 2)).toEqual([])
  }
  expect(sites[1].visits.some(({ open }) => open === 2)).toBe(true)
})

test('the program crawls its own sites', async () => {
  const lines = await runExample('crawler')
  expect(lines.pop()).toBe('pages: 90, failures: 0')
  expect(lines.map((line) => /: (\d+) requests .* [123] at a time/.exec(line)?.[1])).toEqual(['20', '30', '40'])
})
