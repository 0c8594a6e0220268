// Making a pool, and the roots of its top-level objects.
import { NODE_BYTES, NODE_INITIAL, PAGE_BITS, ROOT_PLAN, VALUE } from '../abi'
import { recoverIfCutOff } from '../calls'
import { POOL_PAGE_LIMIT, POOL_PATH_LOCKS, ROOT_CHECK } from '../layout'
import { registerLockTable } from '../locks/queue'
import { argumentLength, copyArgument } from '../mail/arguments'
import { usedBytes } from '../memory/blocks'
import { catchUp, knownPages } from '../memory/growth'
import { initPages } from '../memory/pages'
import { allocate, sweep, unpinAll } from '../memory/reclaim'
import { zeroWords } from '../memory/words'
import { endOf, isNumber, layOut, typeOf } from '../table/plan'
import { presize } from '../table/rebuild'
import { wordOfBits } from '../values/numbers'

/** Roughly the bytes that a key needs, with its share of an index that is half empty. */
const BYTES_PER_HINTED_KEY = 128

/** Run once, by the thread that made the memory. */
export function initPool(pageLimit: i32): void {
  initPages(pageLimit)
  registerLockTable(POOL_PATH_LOCKS)
}

export function pageLimit(): i32 {
  return load<i32>(POOL_PAGE_LIMIT)
}

/** The pool's one table for the locks of structs and of `once` values. */
export function pathLocks(): i32 {
  return POOL_PATH_LOCKS
}

/** The bytes in use, once all that can be freed is. */
export function measurePool(): i32 {
  recoverIfCutOff()
  unpinAll()
  sweep()
  return usedBytes()
}

/** The root of a new top-level object, whose plan is the first argument; or 0. */
export function newRoot(check: i32, capacity: f64): i32 {
  // Presized indexes must leave room for the keys, so `capacity` counts only until the pool is half used.
  const room = capacity ? max((i64(pageLimit()) << PAGE_BITS) - 2 * i64(usedBytes()), 0) : 0
  const root = allocate(ROOT_PLAN + argumentLength(VALUE), false)
  if (!root) return 0
  const plan = root + ROOT_PLAN
  zeroWords(root, ROOT_PLAN)
  copyArgument(VALUE, plan)
  for (let node = plan; node < endOf(plan); node += NODE_BYTES) {
    if (isNumber(node)) store<i64>(node, wordOfBits(typeOf(node), load<i64>(node, NODE_INITIAL)), NODE_INITIAL)
  }
  layOut(plan)
  store<i32>(root + ROOT_CHECK, check)
  presize(root, i32(min(capacity, f64(room / BYTES_PER_HINTED_KEY))), 0)
  return root
}

/** Whether an address, which may be anything, is that of a root made with this `check`. */
export function isRoot(root: i32, check: i32): bool {
  catchUp()
  return root > 0 && root <= (knownPages << PAGE_BITS) - ROOT_PLAN && load<i32>(root + ROOT_CHECK) === check
}
