// Rivals that live on one thread. A plain Map is written both ways, and the faster one counts.
import { Mutex } from 'async-mutex'
import { DefaultMap } from 'mnemonist'
import { METHODS } from '../inputs.js'

function increment(map, key) {
  map.set(key, (map.get(key) ?? 0) + 1)
}

function incrementBox(map, key, delta = 1) {
  const box = map.get(key)
  if (box === undefined) map.set(key, { count: delta })
  else box.count += delta
}

const plain = {
  create: () => new Map(),
  post: (map) => [[...map.keys()], Float64Array.from(map.values())],
  merge(map, [keys, counts]) {
    for (let i = 0; i < keys.length; i++) map.set(keys[i], (map.get(keys[i]) ?? 0) + counts[i])
  },
}

const boxed = {
  create: () => new Map(),
  entries: (map) => Array.from(map, ([key, box]) => [key, box.count]),
  post: (map) => [[...map.keys()], Float64Array.from(map.values(), (box) => box.count)],
  merge(map, [keys, counts]) {
    for (let i = 0; i < keys.length; i++) incrementBox(map, keys[i], counts[i])
  },
}

// Each loop is written out, so that its call site sees one function, as a user's would.

export const map = {
  ...plain,
  run(map, keys) {
    for (let i = 0; i < keys.length; i++) increment(map, keys[i])
  },
}

export const boxes = {
  ...boxed,
  run(map, keys) {
    for (let i = 0; i < keys.length; i++) incrementBox(map, keys[i])
  },
}

const decode = (bytes) => new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes)
const isSpace = (code) => code === 32 || (code >= 9 && code <= 13)

function startOfWord(text, at) {
  while (at < text.length && isSpace(text.charCodeAt(at))) at++
  return at
}

function endOfWord(text, at) {
  while (at < text.length && !isSpace(text.charCodeAt(at))) at++
  return at
}

export const scanMap = {
  ...plain,
  run(map, bytes) {
    const text = decode(bytes)
    for (let start = startOfWord(text, 0), end; start < text.length; start = startOfWord(text, end)) {
      end = endOfWord(text, start)
      increment(map, text.slice(start, end))
    }
  },
}

export const scanBoxes = {
  ...boxed,
  run(map, bytes) {
    const text = decode(bytes)
    for (let start = startOfWord(text, 0), end; start < text.length; start = startOfWord(text, end)) {
      end = endOfWord(text, start)
      incrementBox(map, text.slice(start, end))
    }
  },
}

export const defaultMap = {
  ...boxed,
  create: () => new DefaultMap(() => ({ count: 0 })),
  run(map, keys) {
    for (let i = 0; i < keys.length; i++) map.get(keys[i]).count++
  },
}

export const readMostlyMap = {
  ...plain,
  run(map, keys) {
    let sum = 0
    for (let i = 0; i < keys.length; i++) {
      if (i % 20) sum += map.get(keys[i]) ?? 0
      else increment(map, keys[i])
    }
    return [['sum', sum]]
  },
}

export const churnMap = {
  ...plain,
  run(map, keys) {
    for (let i = 0; i < keys.length; i++) {
      increment(map, keys[i])
      if (i >= 1000) map.delete(keys[i - 1000])
    }
  },
}

export const nestedMaps = {
  ...plain,
  run(routes, keys) {
    for (let i = 0; i < keys.length; i++) {
      let inner = routes.get(keys[i])
      if (inner === undefined) {
        inner = new Map()
        routes.set(keys[i], inner)
      }
      increment(inner, i & 7)
    }
  },
  entries: (routes) => [...routes].flatMap(([route, inner]) => [...inner].map(([key, n]) => [`${route} ${key}`, n])),
}

export const nestedStringMaps = {
  ...nestedMaps,
  run(routes, keys) {
    for (let i = 0; i < keys.length; i++) {
      let inner = routes.get(keys[i])
      if (inner === undefined) {
        inner = new Map()
        routes.set(keys[i], inner)
      }
      increment(inner, METHODS[i & 3])
    }
  },
}

function filled(keys) {
  const counts = new Map()
  map.run(counts, keys)
  return counts
}

export const countMap = {
  prepare: filled,
  run(map, keys) {
    let sum = 0
    for (let i = 0; i < keys.length; i++) sum += map.get(keys[i]) ?? 0
    return [['sum', sum]]
  },
}

export const walkMap = {
  prepare: filled,
  run(counts) {
    let sum = 0
    for (const [key, count] of counts) sum += key.length + count
    return [['sum', sum]]
  },
}

export const totalOfMap = {
  prepare: filled,
  run(counts) {
    let sum = 0
    for (const count of counts.values()) sum += count
    return [['total', sum]]
  },
}

/** One pass that keeps the best ten, which is far faster than sorting them all. */
export const topOfMap = {
  prepare: filled,
  run(counts) {
    const rank = (a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1)
    let best = []
    counts.forEach((count, key) => {
      if (best.length === 10 && (count < best[9][1] || rank([key, count], best[9]) > 0)) return
      best = [...best, [key, count]].sort(rank).slice(0, 10)
    })
    return best
  },
}

export const copyAndClear = {
  prepare: filled,
  run(counts) {
    const entries = [...counts]
    counts.clear()
    for (let i = 0; i < entries.length; i++) counts.set(entries[i][0], (counts.get(entries[i][0]) ?? 0) + entries[i][1])
    return entries
  },
}

function mutexOf(mutexes, key) {
  let mutex = mutexes.get(key)
  if (mutex === undefined) {
    mutex = new Mutex()
    mutexes.set(key, mutex)
  }
  return mutex
}

export const acquire = {
  ...plain,
  async run(mutexes, keys) {
    let held = 0
    for (let i = 0; i < keys.length; i++) {
      const release = await mutexOf(mutexes, keys[i]).acquire()
      held++
      release()
    }
    return [['held', held]]
  },
}

export const runExclusive = {
  ...plain,
  async run(mutexes, keys) {
    let held = 0
    for (let i = 0; i < keys.length; i++) await mutexOf(mutexes, keys[i]).runExclusive(() => held++)
    return [['held', held]]
  },
}

const addOneTo = (map, key) => map.set(key, (map.get(key) ?? 0) + 1)

export const mixedMaps = {
  create: () => ({ routes: new Map(), statuses: new Map(), clients: new Map(), byRoute: new Map() }),
  run({ routes, statuses, clients, byRoute }, keys) {
    for (let i = 0; i < keys.length; i++) {
      addOneTo(routes, keys[i])
      addOneTo(statuses, 200 + (i & 7))
      const now = Date.now()
      const window = clients.get(i & 1023)
      if (window === undefined || now >= window.resetAt) clients.set(i & 1023, { count: 1, resetAt: now + 3_600_000 })
      else window.count++
      let inner = byRoute.get(keys[i])
      if (inner === undefined) {
        inner = new Map()
        byRoute.set(keys[i], inner)
      }
      addOneTo(inner, 200 + (i & 7))
    }
  },
  entries: ({ routes, statuses, clients, byRoute }) => [
    ...routes,
    ...statuses,
    ...Array.from(clients, ([key, { count }]) => [key, count]),
    ...byRoute.get([...routes.keys()].sort()[0]),
  ],
}
