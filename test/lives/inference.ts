// Compiled by types.slow.test.js against the built package, and never run.
import {
  attach,
  Counter,
  counter,
  DefaultDict,
  json,
  KeyedLock,
  type LifeOptions,
  once,
  type TakeResult,
  text,
  tokenBucket,
} from 'shared-defaultdict'
import { is } from '../support/is.js'

const life: LifeOptions = { ttl: 5 }
const hits = new Counter({ keys: 'number', ttl: 1000, renew: 'use', maxKeys: 10, evict: false })
is<Counter<'number'>>()(attach(hits.share()))
is<number>()(hits.add(1, 1, life))
is<number | undefined>()(hits.expiresAt(1))
is<boolean>()(hits.expire(1, 5))
is<number>()(hits.sweep())
is<{ expired: number; evicted: number }>()(hits.removed)

const cache = new DefaultDict(once(json<{ name: string }>({ name: '' })), { ttl: Infinity })
is<Promise<{ name: string }>>()(cache.get('key').compute(async () => ({ name: 'a' }), { ttl: 5, timeout: 5 }))
is<{ name: string }>()(cache.get('key').computeSync(() => ({ name: 'a' }), life))
cache.get('key').compute(() => ({ name: 'a' }), { ttl: ({ name }) => name.length, refresh: 5, onError: console.error })
// @ts-expect-error The result has no such field.
cache.get('key').computeSync(() => ({ name: 'a' }), { ttl: ({ age }) => age })
// @ts-expect-error Only the promise form refreshes.
cache.get('key').computeSync(() => ({ name: 'a' }), { refresh: 5 })
new DefaultDict(text(), { ttl: 5 }).get('key').write('value', life)

const limits = new DefaultDict(tokenBucket({ capacity: 5, refill: 1, per: 1000 }))
is<TakeResult>()(attach(limits.share()).get('key').take(2))
is<Promise<void>>()(limits.ref('key').wait(1, { timeout: 5 }))
is<number | undefined>()(limits.peek('key'))

// @ts-expect-error A bucket needs all three settings.
tokenBucket({ capacity: 5, refill: 1 })
// @ts-expect-error A bucket is not set.
limits.set('key', 1)
// @ts-expect-error The keys are numbers.
hits.expiresAt('key')
// @ts-expect-error A life is a number.
hits.add(1, 1, { ttl: '5s' })
// @ts-expect-error There is no such way to renew.
new Counter({ ttl: 5, renew: 'read' })
// @ts-expect-error Only a top-level dict has a ttl.
counter({ ttl: 5 })
is<KeyedLock<'number'>>()(new KeyedLock({ keys: 'number', permits: 2 }))
// @ts-expect-error Only locks have permits.
new Counter({ permits: 2 })
// @ts-expect-error Locks are not evicted.
new KeyedLock({ maxKeys: 5 })
