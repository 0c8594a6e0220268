// Compiled by tuple-types.slow.test.js against the built package, and never run.
import {
  attach,
  Counter,
  DefaultDict,
  KeyedLock,
  type KeyName,
  type KeyOf,
  type KeySpec,
  type KeyTypes,
  set,
} from 'shared-defaultdict'
import { is } from '../support/is.js'

const sales = new Counter({ keys: ['string', 'number'] })
sales.add(['north', 2024])
is<[[string, number], number][]>()(sales.mostCommon())
is<IterableIterator<[string, number]>>()(attach(sales.share()).keys())
is<[[string, number], number][]>()(Counter.attach(sales.share(), { keys: ['string', 'number'] }).drain())
is<Set<[bigint, Uint8Array]>>()(new DefaultDict(set({ keys: ['bigint', 'bytes'] })).get('a').read())
new KeyedLock({ keys: ['string', 'string'] }).lockAll([['a', 'b']])

export function countOf<Keys extends KeySpec>(counts: Counter<Keys>, key: KeyOf<Keys>): number {
  return counts.count(key)
}

export function keysOf<Keys extends KeyName>(counts: Counter<Keys>): KeyTypes[Keys][] {
  return [...counts.keys()]
}

// @ts-expect-error
sales.add('north')
// @ts-expect-error
sales.add(['north', '2024'])
// @ts-expect-error
sales.add(['north'])
// @ts-expect-error
new Counter({ keys: ['string'] })
