import { expect, test } from 'vitest'
import { newBans, screen } from '../../examples/ban-list/bans.js'
import { START, stopClock } from '../lives/support.js'
import { ADDRESSES, request } from './request.js'
import { runExample, serveExample, times } from './run.js'

test('a scanner is banned once, whichever workers answer, and other addresses are served', async () => {
  const url = await serveExample('ban-list', [], { BAN_MS: '86400000' })
  const [scanner] = ADDRESSES
  expect((await request(url, scanner)).status).toBe(200)
  const responses = await Promise.all(times(30, (i) => request(`${url}wp-login.php?try=${i}`, scanner)))
  expect(responses.filter(({ status }) => status === 403)).toHaveLength(30)
  expect(responses.filter(({ body }) => body.includes('from now on'))).toHaveLength(1)
  for (const from of ADDRESSES) expect((await request(url, from)).status).toBe(from === scanner ? 403 : 200)
})

test('a ban ends on time, and can begin again', () => {
  const clock = stopClock()
  const bans = newBans(100)
  const screenAt = (ms, path) => {
    clock.now = START + ms
    return screen(bans, 'a', path)
  }
  expect([screenAt(0, '/.env'), screenAt(50, '/.env'), screenAt(99, '/')]).toEqual(['banned', 'refused', 'refused'])
  expect([screenAt(100, '/'), screenAt(100, '/.env')]).toEqual(['allowed', 'banned'])
})

test('a length of ban that is not a number is refused', async () => {
  await expect(runExample('ban-list', [], { BAN_MS: 'long' })).rejects.toThrow('must be a positive integer')
})
