// Which counts are low. A bounded `Counter` evicts only keys with low counts, so a flood of new keys cannot reset the
// busiest. Among the low ones it goes by recent use, so a key that becomes busy late stays until its count has caught up.
//
// A count is low up to a threshold, which follows the counts that the cursor meets so that about two in five are low.
// Each high count adds two to a balance, and each low one takes three off. When the balance passes its limit, the threshold
// rises to the lowest of the high counts that were met since it last moved. Those are many, so it never jumps into the
// busiest keys. When the balance falls below the opposite limit, the threshold drops.
//
// Between evictions the root keeps these three in one word. Threads that race at worst lose what one of them has seen.
//
//   ┌─────────────┬────────────────────────┬───────────────┐
//   │ balance: 16 │ lowest high count: 24  │ threshold: 24 │
//   └─────────────┴────────────────────────┴───────────────┘

import { CALL_ROOT } from '../abi'
import { ROOT_LOW_COUNTS } from '../layout'
import { load64, poke64 } from '../memory/atomics'
import { threadField } from '../memory/current-thread'
import { DEAD } from '../memory/words'

const RANK_BITS = 24
const MAX_RANK = (1 << RANK_BITS) - 1
const BALANCE_LIMIT: i32 = isDefined(TINY_TABLES) ? 4 : 64

/** How many high counts this thread has met. */
export let highCountsMet: i32 = 0

let threshold: i32 = 0
let lowestHigh: i32 = 0
let balance: i32 = 0

/** A number of RANK_BITS that grows with the logarithm of a count: the top bits of its float. @inline */
function rankOf(count: i64): i32 {
  return reinterpret<i32>(f32(max(count, 0))) >>> (32 - RANK_BITS)
}

/** Must come before the calls of `hasHighCount` in one eviction. The lowest high count is stored inverted, so 0 means none. @inline */
export function loadThreshold(): void {
  const word = load64(threadField(CALL_ROOT) + ROOT_LOW_COUNTS)
  threshold = i32(word) & MAX_RANK
  lowestHigh = ~i32(word >> RANK_BITS) & MAX_RANK
  balance = i32(word >> (2 * RANK_BITS))
}

/** @inline */
export function storeThreshold(): void {
  const word = (i64(balance) << (2 * RANK_BITS)) | (i64(~lowestHigh & MAX_RANK) << RANK_BITS) | i64(threshold)
  poke64(threadField(CALL_ROOT) + ROOT_LOW_COUNTS, word)
}

/** Whether an entry that the cursor has met has a high count. It need not be pinned. @inline */
export function hasHighCount(entry: i32): bool {
  const count = load64(entry)
  if (count === DEAD) return false
  const rank = rankOf(count)
  const isLow = rank <= threshold
  balance += isLow ? -3 : 2
  lowestHigh = min(lowestHigh, isLow ? MAX_RANK : rank)
  if (abs(balance) > BALANCE_LIMIT) {
    threshold = isLow ? (threshold + rank) >> 1 : lowestHigh
    lowestHigh = MAX_RANK
    balance = 0
  }
  highCountsMet += i32(!isLow)
  return !isLow
}
