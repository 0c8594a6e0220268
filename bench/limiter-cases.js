// A rate limiter's step: count a hit for an IP address, and give the count and the end of its window. The rows have the
// form of those in cases.js. One whose rival is not installed is skipped: `missing` gives its name.
import { spawnSync } from 'node:child_process'

const lmdb = {
  missing: () =>
    import('lmdb').then(
      () => undefined,
      () => 'lmdb',
    ),
}
const redis = { missing: () => spawnSync('redis-server', ['--version']).error && 'redis-server' }

/** `length` is the number of steps in a round. Slow rivals get fewer. */
function row(id, work, ours, against, rivals, length, more) {
  const input = { type: 'strings', shape: 'address', distinct: 1000, length }
  return { id: `limiter-${id}`, work, ours, input, against, rivals, warm: true, ...more }
}

const STEP = "a limiter's step"
const BUSY = `${STEP}, 64 at a time`
const MEMORY = "`express-rate-limit`'s own store, not shared"
const OWNER = 'a message to an owner thread'
const LMDB = 'an `lmdb` transaction'
const REDIS = '`redis-server` on loopback'
const LOCAL = "`@fastify/rate-limit`'s own store, not shared"
const FLEXIBLE = "`rate-limiter-flexible`'s memory limiter, not shared"
const flood = { input: { type: 'strings', shape: 'address', distinct: 100_000, length: 100_000 }, warm: false }

export const limiterCases = [
  row('memory', STEP, 'sharedStep', MEMORY, ['memoryStep'], 100_000),
  row('prefix', `${STEP}, with a prefix`, 'prefixedStep', MEMORY, ['memoryStep'], 100_000),
  row('fastify', `${STEP} in Fastify`, 'sharedIncr', LOCAL, ['localIncr'], 100_000),
  row('owner', STEP, 'sharedStep', OWNER, ['ownerStep'], 4096),
  row('owner-busy', BUSY, 'sharedBusy', OWNER, ['ownerBusy'], 16_384),
  row('lmdb', STEP, 'sharedStep', LMDB, ['lmdbSyncStep'], 4096, lmdb),
  row('lmdb-busy', BUSY, 'sharedBusy', LMDB, ['lmdbBusy', 'lmdbSyncBusy'], 4096, lmdb),
  row('lmdb-buffer', STEP, 'sharedStep', "`lmdb`'s shared buffers, with no expiry", ['lmdbBufferStep'], 100_000, lmdb),
  row('redis', STEP, 'sharedStep', REDIS, ['redisStep'], 4096, redis),
  row('redis-busy', BUSY, 'sharedBusy', REDIS, ['redisBusy'], 8192, redis),
  row('take', '`tokenBucket`: `ref(address).take()`', 'bucketTake', FLEXIBLE, ['flexibleConsume'], 100_000),
  row('take-get', 'the same with `get`', 'bucketGetTake', FLEXIBLE, ['flexibleConsume'], 100_000),
  row(
    'take-full',
    '`ref(address).take()` from buckets that fill at once',
    'fullBucketTake',
    FLEXIBLE,
    ['flexibleConsume'],
    100_000,
  ),
  row('take-full-get', 'the same with `get`', 'fullBucketGetTake', FLEXIBLE, ['flexibleConsume'], 100_000),
  row(
    'take-flood',
    '`ref(address).take()` for 100,000 addresses',
    'bucketTake',
    FLEXIBLE,
    ['flexibleConsume'],
    100_000,
    flood,
  ),
]
