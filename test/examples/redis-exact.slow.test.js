// Settings and losses under which a retry could add twice: each must end exact, or refused with nothing added.
import { readFileSync } from 'node:fs'
import { text } from 'node:stream/consumers'
import { ClientOfflineError } from 'redis'
import { Counter } from 'shared-defaultdict'
import { beforeEach, expect, test, vi } from 'vitest'
import { Flusher } from '../../examples/redis/flusher.js'
import { APPLY } from '../../examples/redis/scripts.js'
import { needRedis, startProxy, startRedis, totalsIn } from './redis-server.js'
import { startExample } from './run.js'

const LOGIN = { username: 'sender', password: 'secret' }
const page = readFileSync(new URL('../../examples/redis/README.md', import.meta.url), 'utf8')
const RIGHTS = /`(~words .*)`/.exec(page)[1].split(' ')
const MARKS = '{words}:sender:*'

beforeEach(needRedis)

/** Runs `fn` with a sender that has just the documented rights, and an administrator's client. */
async function withSender(fn) {
  const redis = await startRedis()
  await redis.withClient(async (admin) => {
    await admin.aclSetUser(LOGIN.username, ['on', `>${LOGIN.password}`, ...RIGHTS])
    await redis.withClient(async (client) => {
      const words = new Counter({ maxBytes: 2 ** 24 })
      const link = { eval: vi.fn((...args) => client.eval(...args)), del: (key) => client.del(key) }
      const flusher = new Flusher(words, link, 'words')
      const totals = async () => Object.fromEntries(await totalsIn(admin))
      async function addAndLoseReply(word) {
        await flusher.open()
        words.add(word)
        link.eval.mockImplementationOnce((...args) => client.eval(...args).then(() => Promise.reject(new Error('cut'))))
        await expect(flusher.flush()).rejects.toThrow('cut')
      }
      await fn({ redis, admin, words, link, flusher, totals, addAndLoseReply })
    }, LOGIN)
  })
}

const limitMemory = (admin, policy) => admin.configSet({ maxmemory: '100mb', 'maxmemory-policy': policy })

test.each(['volatile-lru', 'volatile-ttl'])('a retry is exact after %s has evicted all that it can', (policy) =>
  withSender(async ({ admin, flusher, totals, addAndLoseReply }) => {
    await limitMemory(admin, policy)
    await admin.set('cached', 'x', { EX: 1000 })
    await addAndLoseReply('a')
    await admin.configSet('maxmemory', '1')
    await expect(admin.set('more', 'x')).rejects.toThrow('OOM')
    expect(await admin.exists('cached')).toBe(0)
    await expect(flusher.flush()).rejects.toThrow('OOM')
    await limitMemory(admin, policy)
    await flusher.close()
    expect(await totals()).toEqual({ a: 1 })
    expect(await admin.keys(MARKS)).toEqual([])
  }),
)

const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 })
const urlOf = ({ port }) => `redis://${LOGIN.username}:${LOGIN.password}@127.0.0.1:${port}`
const deny = (rule) => (admin) => admin.aclSetUser(LOGIN.username, rule)

test.each([
  ['no right to SET', deny('-set'), 'in SET'],
  ['no right to GET', deny('-get'), 'in GET'],
  ['no right to HINCRBY', deny('-hincrby'), 'in HINCRBY'],
  ['no right to INFO', deny('-info'), 'in INFO'],
  ['no right to the mark', deny(['resetkeys', '~words']), 'NOPERM'],
  ['allkeys-lru', (admin) => limitMemory(admin, 'allkeys-lru'), 'allkeys-lru may evict'],
  [
    'a hash that can be evicted',
    (admin) => Promise.all([limitMemory(admin, 'volatile-lru'), admin.expire('words', 1000)]),
    'has an expiry',
  ],
])('with %s, from the start or later, nothing is added until that is mended', (_, spoil, message) =>
  withSender(async ({ admin, words, link, flusher, totals }) => {
    words.add('a')
    await flusher.flush()
    await spoil(admin)
    await expect(new Flusher(words, link, 'words').open()).rejects.toThrow(message)
    words.addAll(['a', 'b'])
    for (let attempt = 0; attempt < 3; attempt++) await expect(flusher.flush()).rejects.toThrow(message)
    expect(await totals()).toEqual({ a: 1 })

    await admin.aclSetUser(LOGIN.username, RIGHTS)
    await admin.configSet('maxmemory', '0')
    await flusher.flush()
    expect(await totals()).toEqual({ a: 2, b: 1 })
  }),
)

test('a retry whose mark was deleted is handed back, and not added again', () =>
  withSender(async ({ admin, words, flusher, totals, addAndLoseReply }) => {
    await addAndLoseReply('a')
    await admin.del(await admin.keys(MARKS))
    words.add('b')
    await expect(flusher.flush()).rejects.toMatchObject({ unsure: [['a', 1]] })
    await flusher.flush()
    expect(await totals()).toEqual({ a: 1, b: 1 })
  }))

test('a mark that was set back is reported, and a batch that never left is still sent', () =>
  withSender(async ({ admin, words, link, flusher, totals }) => {
    words.add('a')
    await flusher.flush()
    words.add('b')
    link.eval.mockRejectedValueOnce(new ClientOfflineError())
    await expect(flusher.flush()).rejects.toThrow('offline')
    await admin.set((await admin.keys(MARKS))[0], '0')
    await expect(flusher.flush()).rejects.toMatchObject({ message: expect.stringContaining('set it back'), unsure: [] })
    await flusher.flush()
    expect(await totals()).toEqual({ a: 1, b: 1 })
  }))

test('a copy of a batch that arrives after the sender has finished adds nothing', () =>
  withSender(async ({ admin, words, link, flusher, totals }) => {
    words.add('a')
    await flusher.close()
    await admin.eval(...link.eval.mock.calls.find(([script]) => script === APPLY))
    expect(await totals()).toEqual({ a: 1 })
  }))

test('the program refuses a user who may not SET, and names the rights', () =>
  withSender(async ({ redis, admin }) => {
    await deny('-set')(admin)
    const sender = startExample('redis', [urlOf(redis), '20'])
    sender.child.stdin.write('a b a\n')
    expect(await sender.exitCode).toBe(1)
    expect(sender.stderr).toMatch(/^Nothing was read or added.*in SET/)
    expect(sender.stderr).toContain(RIGHTS.join(' '))
    expect(await admin.keys('*')).toEqual([])
  }))

test('the program prints a batch whose fate is unknown, sends the rest, and fails', async () => {
  const redis = await startRedis()
  const proxy = await startProxy(redis.port)
  const sender = startExample('redis', [proxy.url, '20'])
  const stdout = text(sender.child.stdout)
  await redis.withClient(async (admin) => {
    sender.child.stdin.write('first ')
    await vi.waitFor(async () => expect(await admin.hGet('words', 'first')).toBe('1'), { timeout: 60_000 })
    await admin.del(await admin.keys(MARKS))
    const lost = proxy.loseReply()
    sender.child.stdin.write('unsure ')
    await lost
    sender.child.stdin.end('last')
    expect(await sender.exitCode).toBe(1)
    expect(await stdout).toBe('[["unsure",1]]\n')
    expect(Object.fromEntries(await totalsIn(admin))).toEqual({ first: 1, last: 1 })
  })
})

test.each([
  ['a wrong password', (admin) => admin.aclSetUser(LOGIN.username, ['resetpass', '>other']), '', /WRONGPASS/],
  ['no right to SELECT', deny('-select'), '/1', /NOPERM.*select.*\n.*ACL rules/],
  ['no right to PING', deny('-ping'), '', /NOPERM.*ping/],
  ['a database that is not there', () => {}, '/99', /DB index/],
  ['a string at the key', (admin) => admin.set('words', 'text'), '', /words holds a string, not a hash/],
  ['a list at the key', (admin) => admin.lPush('words', 'item'), '', /words holds a list, not a hash/],
])('with %s, the program ends before it reads', (_, spoil, path, message) =>
  withSender(async ({ redis, admin }) => {
    await spoil(admin)
    const sender = startExample('redis', [urlOf(redis) + path, '20'])
    expect(await sender.exitCode).toBe(1)
    expect(sender.stderr).toMatch(/^Nothing was read or added/)
    expect(sender.stderr).toMatch(message)
    expect(await admin.keys(MARKS)).toEqual([])
  }),
)

test('the documented rights are enough for a database other than 0', () =>
  withSender(async ({ redis, admin, totals }) => {
    const sender = startExample('redis', [`${urlOf(redis)}/3`, '20'])
    sender.child.stdin.end('a b a')
    expect([await sender.exitCode, sender.stderr]).toEqual([0, ''])
    await admin.select(3)
    expect(await totals()).toEqual({ a: 2, b: 1 })
  }))

test('the program waits for replicas, at its start and later', () =>
  withSender(async ({ redis, admin, totals }) => {
    const needReplicas = (count) => admin.configSet('min-replicas-to-write', String(count))
    await needReplicas(1)
    const sender = startExample('redis', [urlOf(redis), '20'])
    sender.child.stdin.write('first ')
    await until(() => expect(sender.stderr).toMatch(/asked again: NOREPLICAS/))
    await needReplicas(0)
    await until(async () => expect(await totals()).toEqual({ first: 1 }))
    await needReplicas(1)
    sender.child.stdin.end('first b')
    await until(() => expect(sender.stderr).toMatch(/retried: NOREPLICAS/))
    await needReplicas(0)
    expect([await sender.exitCode, await totals()]).toEqual([0, { first: 2, b: 1 }])
  }))

/** Starts the program, and waits until Redis has the first word of its input, which stays open. */
async function startSending({ redis, totals }) {
  const sender = startExample('redis', [urlOf(redis), '20'])
  sender.child.stdin.write('first ')
  await until(async () => expect(await totals()).toEqual({ first: 1 }))
  return [sender, text(sender.child.stdout)]
}

test.each([
  ['a right is taken away', deny('-eval'), /NOPERM/, { unsent: [['b', 1]], unsure: [] }],
  ['the hash becomes a string', (admin) => admin.set('words', ''), /WRONGTYPE/, { unsent: [], unsure: [['b', 1]] }],
])('if %s later, the program prints the counts that are left, and fails', (_, spoil, message, rest) =>
  withSender(async (context) => {
    const [sender, stdout] = await startSending(context)
    await spoil(context.admin)
    sender.child.stdin.write('b ')
    expect(await sender.exitCode).toBe(1)
    expect(sender.stderr).toMatch(message)
    expect(sender.stderr).toContain('The rest of the input was not read')
    expect(JSON.parse(await stdout)).toEqual(rest)
  }),
)

test('if the password changes later, the program ends at its next login', () =>
  withSender(async (context) => {
    const [sender] = await startSending(context)
    await context.admin.aclSetUser(LOGIN.username, ['resetpass', '>other'])
    const logins = (await context.admin.clientList()).filter(({ user }) => user === LOGIN.username)
    // The program's connection is the newer of this user's two.
    await context.admin.sendCommand(['CLIENT', 'KILL', 'ID', String(Math.max(...logins.map(({ id }) => id)))])
    expect(await sender.exitCode).toBe(1)
    expect(sender.stderr).toMatch(/^Stopped.*WRONGPASS/m)
  }))

test('a sender that gives up tells a batch whose reply was lost from the counts that never left', () =>
  withSender(async ({ admin, words, flusher, totals, addAndLoseReply }) => {
    await addAndLoseReply('a')
    words.add('b')
    await deny('-eval')(admin)
    await expect(flusher.flush()).rejects.toThrow('NOPERM')
    expect(flusher.takeRest()).toEqual({ unsent: [['b', 1]], unsure: [['a', 1]] })
    await admin.aclSetUser(LOGIN.username, RIGHTS)
    words.add('c')
    await flusher.flush()
    expect(await totals()).toEqual({ a: 1, c: 1 })
  }))
