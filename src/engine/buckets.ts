// The operations on a token bucket. Amounts are in parts of a token, as `assembly/values/buckets.ts` explains.
import {
  ARGUMENT_BYTES,
  ARGUMENT_DATA,
  BUCKET_CAPACITY,
  BUCKET_COST,
  BUCKET_DELAY,
  BUCKET_LACK,
  BUCKET_PATIENCE,
  BUCKET_REFILL,
  BUCKET_TIME,
  CALL_ARGUMENTS,
  Op,
  Status,
  VALUE,
} from '../../assembly/abi'
import { call, ttlFlag } from './call'
import type { Path } from './path'
import type { Node } from './schema'

/** How many parts a bucket holds, and how many it gains in each millisecond. */
export interface BucketSize {
  readonly capacity: number
  readonly refill: number
}

/** A time on the scale of `Date.now()`, and the parts that a bucket lacked then. */
export interface BucketState {
  readonly time: number
  readonly lack: number
}

const BUCKET = CALL_ARGUMENTS + VALUE * ARGUMENT_BYTES + ARGUMENT_DATA

function putBucket({ callBuffer: { floats } }: Node, { capacity, refill }: BucketSize, cost: number): Float64Array {
  floats[(BUCKET + BUCKET_CAPACITY) >> 3] = capacity
  floats[(BUCKET + BUCKET_REFILL) >> 3] = refill
  floats[(BUCKET + BUCKET_COST) >> 3] = cost
  return floats
}

/**
 * A call that creates a top-level key does no more than that, so it is made again. The key starts with the ttl in which the cost
 * comes back, so it also goes if this thread dies in between. That is at least 1 ms, or the call could sweep its own key away.
 */
function callOnBucket(path: Path, op: Op, node: Node, { refill }: BucketSize, cost: number): void {
  const ttl = node.root.setsDeadline ? Math.max(cost / refill, 1) : undefined
  while (call(path, op, node, ttlFlag(node, ttl)) === Status.Created && ttl !== undefined);
}

/** Takes the cost if the bucket will have it within `patience` ms. Returns that `delay`, and the state that it has left. */
export function takeTokens(
  path: Path,
  node: Node,
  size: BucketSize,
  cost: number,
  patience: number,
): BucketState & { delay: number } {
  const floats = putBucket(node, size, cost)
  floats[(BUCKET + BUCKET_PATIENCE) >> 3] = patience
  const { wasm, root } = node
  const status =
    path.entry !== 0 && (node.hasPolicy === false || root.setsDeadline === true)
      ? wasm.takeTokensAt(path.entry, path.version, node.generation, node.offset, root.policyFlags)
      : Status.Stale
  if (status !== Status.Ok && status !== Status.Mismatch) callOnBucket(path, Op.TakeTokens, node, size, cost)
  return {
    time: floats[(BUCKET + BUCKET_TIME) >> 3],
    lack: floats[(BUCKET + BUCKET_LACK) >> 3],
    delay: floats[(BUCKET + BUCKET_DELAY) >> 3],
  }
}

function callWithState(path: Path, op: Op, node: Node, size: BucketSize, cost: number, state: BucketState): void {
  const floats = putBucket(node, size, cost)
  floats[(BUCKET + BUCKET_TIME) >> 3] = state.time
  floats[(BUCKET + BUCKET_LACK) >> 3] = state.lack
  callOnBucket(path, op, node, size, cost)
}

/** Undoes the take that left this state, unless a later one still stands. */
export function returnTokens(path: Path, node: Node, size: BucketSize, cost: number, left: BucketState): void {
  callWithState(path, Op.ReturnTokens, node, size, cost, left)
}

/** Makes the bucket at least as empty as one in this state, which now lacks `lackNow`. */
export function mergeBucket(path: Path, node: Node, size: BucketSize, lackNow: number, other: BucketState): void {
  callWithState(path, Op.MergeBucket, node, size, lackNow, other)
}
