import { Counter } from 'shared-defaultdict'
import { beforeEach, describe, expect, test, vi } from 'vitest'
import { Flusher } from '../../examples/redis/flusher.js'
import { needRedis, startProxy, startRedis, totalsIn } from './redis-server.js'
import { runExample, startExample, times } from './run.js'

const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 })

describe('with a real Redis', () => {
  beforeEach(needRedis)

  test('the totals of two processes are exact through lost replies and a restart', async () => {
    const redis = await startRedis()
    const proxies = [await startProxy(redis.port), await startProxy(redis.port)]
    const senders = proxies.map(({ url }) => startExample('redis', [url, '50']))
    const expected = new Map()
    const feed = (label) => {
      for (const [index, { child }] of senders.entries()) {
        // More distinct words than one batch holds.
        const words = times(6000, (i) => (i % 3 ? `é${(i * (index + 1)) % 2500}` : label))
        for (const word of words) expected.set(word, (expected.get(word) ?? 0) + 1)
        child.stdin.write(`${words.join(' ')}\n`)
      }
    }
    const feedAndLoseReplies = (label) => {
      const lost = proxies.map((proxy) => proxy.loseReply())
      feed(label)
      return Promise.all(lost)
    }
    const caughtUp = () => until(async () => expect(await redis.withClient(totalsIn)).toEqual(expected))

    feed('calm')
    await caughtUp()
    await feedAndLoseReplies('lost')
    await caughtUp()

    await feedAndLoseReplies('lost-then-killed')
    await redis.kill()
    for (const sender of senders) sender.stderr = ''
    feed('down')
    await until(() => expect(senders.map(({ stderr }) => stderr.includes('Flush failed'))).toEqual([true, true]))
    // The input ends during the outage, so the last flush has to wait for Redis.
    for (const { child } of senders) child.stdin.end()
    await redis.start()

    expect(await Promise.all(senders.map(({ exitCode }) => exitCode))).toEqual([0, 0])
    expect(await redis.withClient(totalsIn)).toEqual(expected)
    expect(await redis.withClient((client) => client.keys('*'))).toEqual(['words'])
  })

  test('a batch that Redis refuses half-way goes on from there, also under overlapping flushes', async () => {
    const redis = await startRedis()
    await redis.withClient(async (client) => {
      const words = new Counter()
      const flusher = new Flusher(words, client, 'words')
      const counts = new Map(times(2500, (i) => [`w${i}`, i + 1]))
      words.merge(counts)
      const [middle] = [...words][1000]
      await client.hSet('words', middle, 'not a number')
      await expect(flusher.flush()).rejects.toThrow('not an integer')
      await client.hDel('words', middle)
      await Promise.all([flusher.flush(), flusher.flush()])
      expect(await totalsIn(client)).toEqual(counts)
    })
  })
})

test('with no address it says how to call it', async () => {
  await expect(runExample('redis')).rejects.toThrow('Usage:')
})
