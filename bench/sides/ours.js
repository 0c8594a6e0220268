// Our side of each case, through the built package's public API, from an empty table with no capacity.
import {
  attach,
  Counter,
  counter,
  DefaultDict,
  float,
  int,
  json,
  KeyedLock,
  list,
  once,
  Pool,
  struct,
  text,
} from 'shared-defaultdict'
import { METHODS, RECORDS, recordOf, TEXTS } from '../inputs.js'

let lasting

/** One pool for all rounds, as in a long-lived program: the JIT compiles its callers again for each new one. */
export function pool() {
  if (!lasting || lasting.stats().usedBytes > 2 ** 29) lasting = new Pool()
  return lasting
}

const shared = { share: (table) => table.share(), open: attach }
const strings = { ...shared, create: () => new Counter({ pool: pool() }) }
const numbers = { ...shared, create: () => new Counter({ keys: 'number', pool: pool() }) }

function addEach(counts, keys) {
  for (let i = 0; i < keys.length; i++) counts.add(keys[i])
}

function filled(keys) {
  const counts = strings.create()
  addEach(counts, keys)
  return counts
}

/** The text has a few bytes that are not UTF-8. They count as U+FFFD, as they do for the rivals. */
export const tokens = { ...strings, run: (counts, bytes) => void counts.addTokens(bytes, { fatal: false }) }
export const addString = { ...strings, run: addEach }
export const addNumber = { ...numbers, run: addEach }
export const addAll = { ...numbers, run: (counts, keys) => counts.addAll(keys) }

export const addAllStrings = { ...strings, run: (counts, keys) => counts.addAll(keys) }

export const addInPools = {
  prepare(keys) {
    const all = Array.from({ length: 4 }, () => new Counter({ keys: 'number' }))
    for (const counts of all) addEach(counts, keys)
    all[0].clear()
    return all
  },
  run: ([counts], keys) => addEach(counts, keys),
  entries: ([counts]) => counts,
}

/** A server's request: a route, a status, a client's window, and a status of the route. Each dict has its own pool. */
export const mixed = {
  create: () => ({
    routes: new Counter(),
    statuses: new Counter({ keys: 'number' }),
    clients: new Counter({ keys: 'number', ttl: 3_600_000 }),
    byRoute: new DefaultDict(counter({ keys: 'number' })),
  }),
  run({ routes, statuses, clients, byRoute }, keys) {
    for (let i = 0; i < keys.length; i++) {
      routes.add(keys[i])
      statuses.add(200 + (i & 7))
      clients.add(i & 1023)
      byRoute.get(keys[i]).add(200 + (i & 7))
    }
  },
  entries: ({ routes, statuses, clients, byRoute }) => [
    ...routes,
    ...statuses,
    ...clients,
    ...byRoute.peek([...routes.keys()].sort()[0]),
  ],
}

export const count = {
  prepare(keys) {
    const counts = numbers.create()
    counts.addAll(keys)
    return counts
  },
  run(counts, keys) {
    let sum = 0
    for (let i = 0; i < keys.length; i++) sum += counts.count(keys[i])
    return [['sum', sum]]
  },
}

export const heldRefs = {
  create() {
    const counts = strings.create()
    return Array.from({ length: 8 }, (_, i) => counts.get(`key-${i}`))
  },
  run(refs, keys) {
    for (let i = 0; i < keys.length; i++) refs[i & 7].add(1)
  },
  entries: (refs) => refs.map((ref, i) => [i, ref.read()]),
}

const stats = struct({ count: int(), sum: float(), min: float(Infinity), max: float(-Infinity) })

export const fields = {
  create: () => new DefaultDict(stats, { pool: pool() }),
  run(routes, keys) {
    for (let i = 0; i < keys.length; i++) {
      const route = routes.get(keys[i])
      const sample = (i & 1023) / 4
      route.count.add(1)
      route.sum.add(sample)
      route.min.min(sample)
      route.max.max(sample)
    }
  },
  entries: (routes) => Array.from(routes, ([key, { count, ...rest }]) => [`${key} ${Object.values(rest)}`, count]),
}

export const numberFields = { ...fields, create: () => new DefaultDict(stats, { keys: 'number', pool: pool() }) }

export const peekJson = {
  prepare(keys) {
    const users = new DefaultDict(json(), { pool: pool() })
    for (const key of new Set(keys)) users.get(key).write(recordOf(key))
    return users
  },
  run(users, keys) {
    let sum = 0
    for (let i = 0; i < keys.length; i++) sum += users.peek(keys[i]).id.length
    return [['sum', sum]]
  },
}

export const writeJson = {
  create: () => new DefaultDict(json(), { pool: pool() }),
  run(users, keys) {
    for (let i = 0; i < keys.length; i++) users.get(keys[i]).write(RECORDS[i & 3])
  },
  entries: (users) => Array.from(users, ([key, record]) => [`${key} ${JSON.stringify(record)}`, 1]),
}

export const push = {
  create: () => new DefaultDict(list(int()), { pool: pool() }),
  run(lists, keys) {
    for (let i = 0; i < keys.length; i++) lists.get(keys[i]).push(i)
  },
  entries: (lists) => Array.from(lists, ([key, items]) => [`${key} ${items}`, items.length]),
}

export const write = {
  create: () => new DefaultDict(text(), { pool: pool() }),
  run(states, keys) {
    for (let i = 0; i < keys.length; i++) states.get(keys[i]).write(TEXTS[i & 3])
  },
  entries: (states) => Array.from(states, (pair) => [pair.join(), 1]),
}

export const store = {
  ...write,
  run(states, keys) {
    for (let i = 0; i < keys.length; i++) states.set(keys[i], TEXTS[i & 3])
  },
}

export const computeSync = {
  create: () => new DefaultDict(once(text()), { pool: pool() }),
  run(cache, keys) {
    let sum = 0
    let at = 0
    const compute = () => TEXTS[at & 3]
    for (; at < keys.length; at++) sum += cache.get(keys[at]).computeSync(compute).length
    return [['sum', sum]]
  },
}

export const getAdd = {
  create: () => new DefaultDict(int(), { pool: pool() }),
  run(counts, keys) {
    for (let i = 0; i < keys.length; i++) counts.get(keys[i]).add()
  },
}

export const readMostly = {
  ...numbers,
  run(counts, keys) {
    let sum = 0
    for (let i = 0; i < keys.length; i++) {
      if (i % 20) sum += counts.count(keys[i])
      else counts.add(keys[i])
    }
    return [['sum', sum]]
  },
}

export const churn = {
  ...numbers,
  run(counts, keys) {
    for (let i = 0; i < keys.length; i++) {
      counts.add(keys[i])
      if (i >= 1000) counts.delete(keys[i - 1000])
    }
  },
}

export const nested = {
  create: () => new DefaultDict(counter({ keys: 'number' }), { pool: pool() }),
  run(routes, keys) {
    for (let i = 0; i < keys.length; i++) routes.get(keys[i]).add(i & 7)
  },
  entries: (routes) => [...routes].flatMap(([route, inner]) => [...inner].map(([key, n]) => [`${route} ${key}`, n])),
}

export const nestedStrings = {
  ...nested,
  create: () => new DefaultDict(counter(), { pool: pool() }),
  run(routes, keys) {
    for (let i = 0; i < keys.length; i++) routes.get(keys[i]).add(METHODS[i & 3])
  },
}

export const walk = {
  prepare: filled,
  run(counts) {
    let sum = 0
    for (const [key, count] of counts) sum += key.length + count
    return [['sum', sum]]
  },
}

export const total = { prepare: filled, run: (counts) => [['total', counts.total()]] }
export const mostCommon = { prepare: filled, run: (counts) => counts.mostCommon(10) }

export const drain = {
  prepare: filled,
  run(counts) {
    const entries = counts.drain()
    for (let i = 0; i < entries.length; i++) counts.add(entries[i][0], entries[i][1])
    return entries
  },
}

const locks = { ...shared, create: () => new KeyedLock({ pool: pool() }) }

export const lockSync = {
  ...locks,
  run(keyed, keys) {
    let held = 0
    for (let i = 0; i < keys.length; i++) {
      const guard = keyed.lockSync(keys[i])
      held++
      guard.unlock()
    }
    return [['held', held]]
  },
}

export const withLock = {
  ...locks,
  async run(keyed, keys) {
    let held = 0
    for (let i = 0; i < keys.length; i++) await keyed.withLock(keys[i], () => held++)
    return [['held', held]]
  },
}

/** Counts the times that one key's lock goes from one worker to the other. */
export const handOver = {
  create: () => ({ keyed: locks.create(), state: new Int32Array(new SharedArrayBuffer(8)) }),
  share: ({ keyed, state }) => ({ keyed: keyed.share(), state }),
  open: ({ keyed, state }) => ({ keyed: attach(keyed), state }),
  run({ keyed, state }, keys, worker) {
    for (let done = false; !done; ) {
      const guard = keyed.lockSync('key')
      done = state[1] >= keys.length * 2
      if (!done && state[0] !== worker + 1) state[1]++
      state[0] = worker + 1
      guard.unlock()
    }
  },
  entries: ({ state }) => [['hand-overs', state[1]]],
}
