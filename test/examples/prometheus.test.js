import { expect, test, vi } from 'vitest'
import { parseMetrics, series } from '../support/metrics.js'
import { serveExample } from './run.js'

const scrape = async (url) => parseMetrics(await (await fetch(url)).text())

const totalsOf = (queue) => [
  [series('jobs_total', { queue, outcome: 'ok' }), 36_000],
  [series('jobs_total', { queue, outcome: 'failed' }), 4000],
  [series('jobs_running', { queue }), 0],
  [series('job_seconds_bucket', { queue, le: '0.25' }), 36_000],
  [series('job_seconds_bucket', { queue, le: '1' }), 36_000],
  [series('job_seconds_bucket', { queue, le: '+Inf' }), 40_000],
  [series('job_seconds_sum', { queue }), 12_500],
  [series('job_seconds_count', { queue }), 40_000],
]

test('scrapes that race with the workers end at exact totals, with every label intact', async () => {
  const queues = ['say "hi"', 'two\nlines', 'back\\n', '"} 1\njobs_total{queue="é😀']
  const url = await serveExample('prometheus', queues)
  const totals = Object.fromEntries(queues.flatMap(totalsOf))
  await vi.waitFor(async () => expect(await scrape(url)).toEqual(totals), { timeout: 120_000, interval: 10 })
  expect(await scrape(url)).toEqual(totals)
  expect((await fetch(new URL('/', url))).status).toBe(404)
})
