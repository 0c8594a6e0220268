// Both sides of the cases on statistics, histograms, sets and the private buffer.
import { Histogram } from 'prom-client'
import { DefaultDict, distinct, histogram, set, stats } from 'shared-defaultdict'
import { addNumber, pool } from './ours.js'

const dictOf = (kind, keys) => () => new DefaultDict(kind, { keys, pool: pool() })

// Sums of these are exact, so both sides agree whatever their order.
const SAMPLES = Float64Array.from({ length: 200_000 }, (_, i) => (i & 1023) / 4)
const summaries = (dict) => Array.from(dict, ([key, { count, sum, min, max }]) => [[key, sum, min, max].join(), count])

export const statsInBulk = {
  create: dictOf(stats(), 'number'),
  run: (routes, keys) => routes.addAll(keys, SAMPLES),
  entries: summaries,
}

export const statsByKey = {
  create: dictOf(stats()),
  run(routes, keys) {
    for (let i = 0; i < keys.length; i++) routes.get(keys[i]).add(SAMPLES[i])
  },
  entries: summaries,
}

export const statsObjects = {
  create: () => new Map(),
  run(routes, keys) {
    for (let i = 0; i < keys.length; i++) {
      let route = routes.get(keys[i])
      if (route === undefined) {
        route = { count: 0, sum: 0, min: Infinity, max: -Infinity }
        routes.set(keys[i], route)
      }
      const sample = SAMPLES[i]
      route.count += 1
      route.sum += sample
      if (sample < route.min) route.min = sample
      if (sample > route.max) route.max = sample
    }
  },
  entries: summaries,
}

export const buffered = {
  ...addNumber,
  run(counts, keys) {
    const buffer = counts.buffer()
    for (let i = 0; i < keys.length; i++) buffer.add(keys[i])
    buffer.flush()
  },
}

const BOUNDS = [0.5, 1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000]

export const boundedHistogram = {
  ...statsByKey,
  create: dictOf(histogram({ bounds: BOUNDS })),
  entries: (routes) => Array.from(routes, ([key, { count, sum }]) => [`${key} ${sum}`, count]),
}

export const openHistogram = { ...boundedHistogram, create: dictOf(histogram()) }

export const observe = {
  create: () =>
    new Histogram({ name: 'latency', help: 'Latency', labelNames: ['route'], buckets: BOUNDS, registers: [] }),
  run(latency, keys) {
    for (let i = 0; i < keys.length; i++) latency.observe({ route: keys[i] }, SAMPLES[i])
  },
  entries: ({ hashMap }) => Object.values(hashMap).map(({ labels, sum, count }) => [`${labels.route} ${sum}`, count]),
}

/** A key meets about 150 different members in a round, and the same ones in the next. */
const memberOf = (i) => Math.imul(i, 0x9e3779b1) >>> 24

export const addToSet = {
  create: dictOf(set({ keys: 'number' })),
  run(pages, keys) {
    for (let i = 0; i < keys.length; i++) pages.get(keys[i]).add(memberOf(i))
  },
  entries: (pages) => Array.from(pages, ([key, { size }]) => [key, size]),
}

export const sets = {
  create: () => new Map(),
  run(pages, keys) {
    for (let i = 0; i < keys.length; i++) {
      const members = pages.get(keys[i])
      if (members === undefined) pages.set(keys[i], new Set([memberOf(i)]))
      else members.add(memberOf(i))
    }
  },
  entries: addToSet.entries,
}

// An estimate cannot equal an exact count, so these two agree only in their keys.
const keysOf = (pages) => Array.from(pages.keys(), (key) => [key, 1])

export const addDistinct = { ...addToSet, create: dictOf(distinct({ keys: 'number' })), entries: keysOf }
export const exactDistinct = { ...sets, entries: keysOf }
