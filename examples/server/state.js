import { Counter, DefaultDict, histogram, json, once, tokenBucket } from 'shared-defaultdict'

/** All that the threads share. It belongs to none of them, so it outlasts each. */
export function newState({ burst, perMinute }) {
  return {
    // A client's key goes by itself once its bucket is full again.
    limits: new DefaultDict(tokenBucket({ capacity: burst, refill: perMinute, per: 60_000 })),
    // An address is banned for as long as it is a key.
    bans: new Counter({ ttl: 180_000, maxKeys: 1_000_000 }),
    quotes: new DefaultDict(once(json()), { ttl: 600_000, maxKeys: 10_000 }),
    requests: new Counter(),
    fetches: new Counter(),
    seconds: new DefaultDict(histogram({ bounds: [0.001, 0.01, 0.1, 1] }), { keys: 'number' }),
  }
}
