// Bulk adds of number and bigint keys.

import { ItemType } from '../abi'
import { firstWordOfNumber, numberBits, secondWordOfNumber } from '../table/keys'
import { isSafe } from '../values/numbers'
import {
  countRepeats,
  Deltas,
  enqueueShortKey,
  findCounter,
  flushQueue,
  flushQueueAt,
  isQueueEmpty,
  stoppedAt,
} from './batch'
import { takeNeighbourSlot } from './private-sums'

/**
 * Counts the 8-byte keys from address `from` to `to`, with the deltas that lie `deltaOffset` behind them, if that is
 * not 0. Returns how far it came. It stops early at an item whose delta is not valid, or that could not be counted.
 * @noinline
 */
function addKeys(node: i32, from: i32, to: i32, areFloats: bool, deltaOffset: i32): i32 {
  if (!findCounter(node, deltaOffset ? Deltas.Any : Deltas.AllOne)) return from
  let isRunning = true
  let at = from
  // This is above zero while the keys come in long runs of repeats. It then pays to count each other key at once, since
  // that keeps the queue empty, as `countRepeats` requires.
  let credit = 0
  for (; isRunning && at < to; at += 8) {
    if (isQueueEmpty()) {
      const start = at
      at = countRepeats(at, to)
      if (at === to) break
      credit = min(max(credit, 0) + ((at - start) >> 3) - 8, 256)
    }
    const bits = areFloats ? numberBits(load<f64>(at)) : load<i64>(at)
    let delta: i64 = 1
    if (deltaOffset) {
      const given = load<f64>(at + deltaOffset)
      delta = i64(given)
      if (f64(delta) !== given || !isSafe(delta)) break
    }
    isRunning = enqueueShortKey(firstWordOfNumber(bits), secondWordOfNumber(bits), at, delta)
    if (credit > 0) {
      isRunning = flushQueue()
      if (isRunning) takeNeighbourSlot(firstWordOfNumber(bits), secondWordOfNumber(bits))
    }
  }
  return isRunning ? flushQueueAt(at) : stoppedAt
}

/** Adds one for each number or bigint key from address `from` to `to`. Returns as `addKeys` does. @inline */
export function addNumbers(node: i32, from: i32, to: i32, keyType: ItemType): i32 {
  return addKeys(node, from, to, keyType === ItemType.Number, 0)
}

/** The same for keys that each have a delta, `deltaOffset` bytes behind them. @inline */
export function addNumbersWithDeltas(node: i32, from: i32, to: i32, keyType: ItemType, deltaOffset: i32): i32 {
  return addKeys(node, from, to, keyType === ItemType.Number, deltaOffset)
}
