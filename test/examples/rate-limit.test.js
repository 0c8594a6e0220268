import { createHash } from 'node:crypto'
import { expect, test } from 'vitest'
import { newHits, take } from '../../examples/rate-limit/limiter.js'
import { START, stopClock } from '../lives/support.js'
import { ADDRESSES, request } from './request.js'
import { runExample, serveExample, times } from './run.js'

const DAY_MS = 86_400_000

test('each address gets exactly its limit, whichever workers answer', async () => {
  const url = await serveExample('rate-limit', [], { LIMIT: '25', WINDOW_MS: String(DAY_MS) })
  const byAddress = await Promise.all(ADDRESSES.map((from) => Promise.all(times(60, () => request(`${url}a`, from)))))
  const digest = `${createHash('sha256').update('/a').digest('hex')}\n`
  for (const responses of byAddress) {
    expect(responses.filter(({ status, body }) => status === 200 && body === digest)).toHaveLength(25)
    expect(responses.filter(({ status, retryAfter }) => status === 429 && retryAfter > 0)).toHaveLength(35)
  }
})

test('a window starts with its first request, and refused requests do not prolong it', () => {
  const clock = stopClock()
  const hits = newHits(100)
  const takeAt = (ms) => {
    clock.now = START + ms
    return take(hits, 'a', 2)
  }
  expect([0, 10, 10, 99, 100, 150, 160].map(takeAt)).toEqual([0, 0, 90, 1, 0, 0, 40])
})

test('a limit that is not a number is refused', async () => {
  await expect(runExample('rate-limit', [], { LIMIT: 'many' })).rejects.toThrow('must be positive integers')
})
