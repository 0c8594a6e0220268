// Rivals for the values that are not counts: a plain Map on one thread.
import { RECORDS, recordOf, TEXTS } from '../inputs.js'

const create = () => new Map()

export const objects = {
  create,
  run(routes, keys) {
    for (let i = 0; i < keys.length; i++) {
      let route = routes.get(keys[i])
      if (route === undefined) {
        route = { count: 0, sum: 0, min: Infinity, max: -Infinity }
        routes.set(keys[i], route)
      }
      const sample = (i & 1023) / 4
      route.count += 1
      route.sum += sample
      route.min = Math.min(route.min, sample)
      route.max = Math.max(route.max, sample)
    }
  },
  entries: (routes) => Array.from(routes, ([key, { count, ...rest }]) => [`${key} ${Object.values(rest)}`, count]),
}

export const parseTexts = {
  prepare: (keys) => new Map(Array.from(new Set(keys), (key) => [key, JSON.stringify(recordOf(key))])),
  run(users, keys) {
    let sum = 0
    for (let i = 0; i < keys.length; i++) sum += JSON.parse(users.get(keys[i])).id.length
    return [['sum', sum]]
  },
}

export const stringifyTexts = {
  create,
  run(users, keys) {
    for (let i = 0; i < keys.length; i++) users.set(keys[i], JSON.stringify(RECORDS[i & 3]))
  },
  entries: (users) => Array.from(users, (pair) => [pair.join(' '), 1]),
}

export const arrays = {
  create,
  run(lists, keys) {
    for (let i = 0; i < keys.length; i++) {
      const items = lists.get(keys[i])
      if (items === undefined) lists.set(keys[i], [i])
      else items.push(i)
    }
  },
  entries: (lists) => Array.from(lists, ([key, items]) => [`${key} ${items}`, items.length]),
}

export const setTexts = {
  create,
  run(states, keys) {
    for (let i = 0; i < keys.length; i++) states.set(keys[i], TEXTS[i & 3])
  },
  entries: (states) => Array.from(states, (pair) => [pair.join(), 1]),
}

export const memoize = {
  create,
  run(cache, keys) {
    let sum = 0
    for (let i = 0; i < keys.length; i++) {
      let value = cache.get(keys[i])
      if (value === undefined) {
        value = TEXTS[i & 3]
        cache.set(keys[i], value)
      }
      sum += value.length
    }
    return [['sum', sum]]
  },
}
