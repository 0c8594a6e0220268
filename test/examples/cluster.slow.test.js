import { request } from 'node:http'
import { createInterface } from 'node:readline'
import { text } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { startExample, times } from './run.js'

const SIZES = {
  '/search': times(150, (i) => (i * 37) % 101),
  '/upload': times(150, (i) => Math.ceil(1.08 ** ((i * 67) % 150))),
  other: [5, 5, 9],
}

/** With no agent each request has its own connection, which goes to the next process. */
function post(url, size) {
  return new Promise((resolve, reject) => {
    request(url, { method: 'POST', agent: false }, (response) => resolve(text(response)))
      .on('error', reject)
      .end(Buffer.alloc(size))
  })
}

// With the long interval, all comes in each process's last report.
test.each([1, 600_000])(
  'the primary has exact totals and the right percentiles, with drains every %i ms',
  async (ms) => {
    const run = startExample('cluster', [], { PORT: '0', INTERVAL_MS: ms })
    const lines = createInterface(run.child.stdout)[Symbol.asyncIterator]()
    const { value: url } = await lines.next()
    const processes = new Set()
    await Promise.all(
      Object.entries(SIZES).map(async ([route, sizes]) => {
        for (const size of sizes) processes.add(/\d+/.exec(await post(new URL(route, url), size))[0])
      }),
    )
    expect(processes.size).toBe(3)
    run.child.kill('SIGTERM')

    for (const [route, sizes] of Object.entries(SIZES)) {
      const [, totals, ...percentiles] = /(.*), p50 (.*), p99 (.*)/.exec((await lines.next()).value)
      expect(totals).toBe(`${route}: ${sizes.length} requests, ${sizes.reduce((a, b) => a + b)} bytes`)
      for (const [i, q] of [0.5, 0.99].entries()) {
        const exact = sizes.toSorted((a, b) => a - b)[Math.ceil(q * sizes.length) - 1]
        // The example prints one decimal.
        expect(Math.abs(percentiles[i] - exact)).toBeLessThanOrEqual(exact / 100 + 0.05)
      }
    }
    expect([await run.exitCode, run.stderr]).toEqual([0, ''])
  },
)
