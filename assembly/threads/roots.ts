// Making and opening the roots of a pool's top-level objects.

import { CALL_ROOT_ID, NODE_BYTES, NODE_INITIAL, POOL_SEEDS, Policy, ROOT_SCHEMA, VALUE } from '../abi'
import { recoverIfCutOff } from '../calls/recovery'
import { argumentLength, copyArgument } from '../io/arguments'
import {
  LISTING_ROOT,
  POOL_ROOTS_MADE,
  ROOT_EARLIEST,
  ROOT_END,
  ROOT_ID,
  ROOT_LISTING,
  ROOT_MAX_KEYS,
  ROOT_PERMITS,
  ROOT_POLICY,
  ROOT_TTL,
} from '../layout'
import { newListing } from '../locks/listings'
import { allocate } from '../memory/allocate'
import { add64, store32 } from '../memory/atomics'
import { BlockUse, free, Reserve } from '../memory/blocks'
import { currentThread } from '../memory/current-thread'
import { catchUp, knownBytes } from '../memory/growth'
import { usedBytes } from '../memory/thread-list'
import { GOLDEN, zeroWords } from '../memory/words'
import { NEVER } from '../policy/deadlines'
import { presize } from '../table/rebuild'
import { leaveDisposedRoot, pinRoot, setCallRoot } from '../table/root'
import { endOf, isNumber, layOut, typeOf } from '../table/schema'
import { wordOfBits } from '../values/numbers'
import { byteLimit } from './pool'

/** Roughly the bytes that a key needs, with its share of an index that is half empty. */
const BYTES_PER_EXPECTED_KEY = 128
/** The facade holds a root id as a float. This exponent makes it a finite one, and far larger than everyday data. */
const ROOT_ID_EXPONENT: i64 = i64(0x6d5) << 52

/**
 * Creates the root of a top-level object, whose schema is VALUE. Returns its address, and leaves its id in
 * CALL_ROOT_ID; or returns 0 if the pool is full.
 */
export function newRoot(capacity: f64, hasLocks: bool, policy: Policy, ttl: f64, maxKeys: f64, permits: f64): i32 {
  if (ROOT_END > ROOT_SCHEMA) ERROR('The fields of a root do not fit before ROOT_SCHEMA')
  // A presized index must leave room for the keys, so `capacity` is honoured only until the pool is half used.
  const room = capacity ? max(i64(byteLimit()) - 2 * i64(usedBytes()), 0) : 0
  const root = allocate(ROOT_SCHEMA + argumentLength(VALUE), BlockUse.Data, Reserve.Forbidden)
  const listing = root && hasLocks ? newListing() : 0
  if (root && hasLocks && !listing) free(root)
  if (!root || (hasLocks && !listing)) return 0
  const schema = root + ROOT_SCHEMA
  zeroWords(root, ROOT_SCHEMA)
  store<i32>(root, policy, ROOT_POLICY)
  store<f64>(root, ttl, ROOT_TTL)
  store<i64>(root, NEVER, ROOT_EARLIEST)
  store<i32>(root, i32(min(maxKeys, i32.MAX_VALUE)), ROOT_MAX_KEYS)
  store<i32>(root, i32(min(permits, i32.MAX_VALUE)), ROOT_PERMITS)
  copyArgument(VALUE, 0, argumentLength(VALUE), schema)
  for (let node = schema; node < endOf(schema); node += NODE_BYTES) {
    if (isNumber(node)) store<i64>(node, wordOfBits(typeOf(node), load<i64>(node, NODE_INITIAL)), NODE_INITIAL)
  }
  layOut(schema)
  // Each root gets its own 52 bits. They are scattered, so data that later takes the root's address is unlikely to
  // equal them.
  const rootId = (((add64(POOL_ROOTS_MADE, 1) * GOLDEN + load<i64>(POOL_SEEDS)) << 12) >>> 12) | ROOT_ID_EXPONENT
  store<i64>(root + ROOT_ID, rootId)
  store<i64>(currentThread + CALL_ROOT_ID, rootId)
  presize(root, i32(min(capacity, f64(room / BYTES_PER_EXPECTED_KEY))), 0, (policy & Policy.Ttl) !== 0)
  store<i32>(root, listing, ROOT_LISTING)
  if (listing) store32(listing + LISTING_ROOT, root)
  return root
}

/** Whether a root, whose address may be anything, is alive. If so, it is pinned until the next call. */
export function openRoot(root: i32, rootId: f64): bool {
  setCallRoot(root, rootId)
  recoverIfCutOff()
  catchUp()
  const isAlive = u32(root) <= u32(knownBytes - ROOT_SCHEMA) && pinRoot()
  if (!isAlive) leaveDisposedRoot()
  return isAlive
}
