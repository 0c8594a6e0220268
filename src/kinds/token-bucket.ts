// `tokenBucket`. `assembly/values/buckets.ts` describes its state, and the parts of a token in which that is kept.

import { type BucketSize, type BucketState, mergeBucket, returnTokens, takeTokens } from '../engine/buckets'
import { LockFlag } from '../engine/locks'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { layouts } from '../engine/schema'
import { awaitTurn, hasTurns, type Turn } from '../locks/turns'
import { checkLimits, checkSignal } from '../locks/wait'
import { failure, misuse, outOfRange, wrongType } from '../support/errors'
import { flatConstructor } from '../support/hidden-classes'
import { checkOptions, refuseOptions } from '../support/options'
import { type Descriptor, Field } from './field'
import { type Kind, makeKind, type Spec } from './kind'
import { adviseOnPolicy, refuseKindOptions } from './policy'
import { BaseRef, type Ref } from './ref'

/** The settings of a `tokenBucket`. Each is a number above 0, and may have a fraction. */
export interface TokenBucketOptions {
  /** The tokens in a full bucket, which is the largest burst. */
  capacity: number
  /** How many tokens it gains in each `per`, evenly. */
  refill: number
  /** Milliseconds. */
  per: number
}

/** What `take` returns. */
export interface TakeResult {
  /** Whether the tokens were taken. */
  allowed: boolean
  /** The whole tokens that are left. */
  remaining: number
  /** Milliseconds until the bucket has the cost, if no one else takes any; 0 if allowed. */
  retryAfter: number
}

/** Options of `wait`. */
export interface WaitOptions {
  /** A wait that would take more milliseconds than this rejects at once with `ERR_TIMEOUT`. Default: no limit. */
  timeout?: number
  /** Ends the wait, which then rejects with the signal's reason. Default: none. */
  signal?: AbortSignal
}

/** A ref to a token bucket. It reads as the tokens that are there now, with any fraction. */
export interface TokenBucketRef extends Ref<number> {
  /** Takes `cost` tokens, by default 1, if they are there, in one atomic step. A refusal takes nothing. */
  take(cost?: number): TakeResult
  /** Resolves when `cost` tokens, by default 1, are this caller's. The callers of all threads are served in order. */
  wait(cost?: number, options?: WaitOptions): Promise<void>
}

const SETTINGS = ['capacity', 'refill', 'per'] as const

/**
 * A rate limit: a bucket starts with `capacity` tokens, and gains `refill` in each `per` ms. A top-level key goes by itself
 * once its bucket is full again.
 * @example
 * const limits = new DefaultDict(tokenBucket({ capacity: 20, refill: 100, per: 60_000 }))
 * limits.ref('203.0.113.7').take() // { allowed: true, remaining: 19, retryAfter: 0 }
 */
export function tokenBucket(options: TokenBucketOptions): Kind<number, TokenBucketRef, 'data'>
export function tokenBucket(options: TokenBucketOptions, extra?: unknown): Kind<number, TokenBucketRef, 'data'> {
  refuseKindOptions('tokenBucket()', extra)
  if (typeof options !== 'object')
    throw wrongType('The argument of tokenBucket()', '{ capacity, refill, per }', options)
  const given = checkOptions('tokenBucket()', options, SETTINGS, adviseOnPolicy)
  return makeKind(
    tokenBucketDescriptor,
    Object.fromEntries(SETTINGS.map((name) => [name, checkSetting(name, given[name])])),
  )
}

function checkSetting(name: string, value: unknown): number {
  if (typeof value !== 'number') throw wrongType(name, 'a number', value)
  if (!(value > 0 && value <= Number.MAX_SAFE_INTEGER)) throw outOfRange(name, 'above 0 and below 2^53', value)
  return value
}

type BucketSpec = Spec & TokenBucketOptions

export const tokenBucketDescriptor: Descriptor<BucketSpec> = {
  type: 'tokenBucket',
  role: 'data',
  setsDeadline: true,
  layout: () => layouts.bucket(),
  bind: (spec, node) => new BucketField(spec, node),
}

/** What saved bytes hold of a bucket. No caller can make one. */
class SavedBucket implements BucketState {
  constructor(
    readonly time: number,
    readonly lack: number,
  ) {}
}

class BucketField extends Field<number | SavedBucket> {
  declare readonly spec: BucketSpec
  override readonly needsValue = this.node.isWholeValue
  readonly size: BucketSize = { capacity: this.spec.capacity * this.spec.per, refill: this.spec.refill }

  ref(path: Path): TokenBucketRef {
    return new NewSharedBucket(path, this) as TokenBucketRef
  }

  initial(): number {
    return this.spec.capacity
  }

  /** The tokens in a bucket that lacks this many parts. */
  tokensOf(lack: number): number {
    return lack === 0 ? this.spec.capacity : Math.max(this.size.capacity - lack, 0) / this.spec.per
  }

  private lackNow({ time, lack }: BucketState): number {
    return Math.max(lack - Math.max(Date.now() - time, 0) * this.size.refill, 0)
  }

  /** Checks a number of tokens, and returns their parts. */
  partsOf(name: string, tokens: unknown): number {
    const { capacity, per } = this.spec
    if (typeof tokens !== 'number') throw wrongType(name, 'a number', tokens)
    if (!(tokens >= 0 && tokens <= capacity)) throw outOfRange(name, `from 0 to the capacity, ${capacity}`, tokens)
    return tokens * per
  }

  decode(results: Results): number | SavedBucket {
    const state = new SavedBucket(results.next(), results.next())
    return results.isSaved ? state : this.tokensOf(this.lackNow(state))
  }

  private stateOf(value: unknown): BucketState {
    if (!(value instanceof SavedBucket)) {
      return { time: Date.now(), lack: this.size.capacity - this.partsOf("A bucket's tokens", value) }
    }
    const { time, lack } = value
    const isTime = Number.isFinite(time) || time === -Infinity
    if (!isTime || !Number.isFinite(lack) || lack < 0) throw misuse('A bucket has a time or a lack out of range')
    return value
  }

  check(value: unknown): void {
    this.stateOf(value)
  }

  merge(path: Path, value: unknown): void {
    const state = this.stateOf(value)
    const lack = this.lackNow(state)
    if (lack > 0) mergeBucket(path, this.node, this.size, lack, state)
  }
}

const WAIT_OPTIONS = ['timeout', 'signal']
const adviseOnTake = (): string => 'To wait for the tokens, call wait()'

class SharedBucket extends BaseRef<number | SavedBucket, BucketField> {
  take(cost = 1, extra?: unknown): TakeResult {
    if (extra !== undefined) refuseOptions('take()', extra, adviseOnTake)
    const field = this.$field
    const { lack, delay } = takeTokens(this.$path, field.node, field.size, field.partsOf('cost', cost), 0)
    return { allowed: delay === 0, remaining: Math.floor(field.tokensOf(lack)), retryAfter: delay }
  }

  /** It is not `async`, which would delay a turn's promise by some microtasks, and let a later call with no turn pass it. */
  wait(cost = 1, options?: WaitOptions): Promise<void> {
    try {
      const turn = reserve(this, cost, options)
      return turn ? awaitTurn(this.$field.node.root, turn) : Promise.resolve()
    } catch (error) {
      return Promise.reject(error)
    }
  }
}

/**
 * Takes the tokens at once, and lets the bucket go into debt. So the order holds across threads, with no queue among them. Returns
 * the turn to wait for, if there is one.
 */
function reserve({ $path: path, $field: field }: SharedBucket, cost: number, options?: WaitOptions): Turn | undefined {
  const { node, size } = field
  const parts = field.partsOf('cost', cost)
  const given = checkOptions('wait()', options, WAIT_OPTIONS)
  const { timeout, signal } = checkLimits(LockFlag.None, given.timeout, given.signal)
  checkSignal(signal)
  const left = takeTokens(path, node, size, parts, timeout)
  if (left.delay > timeout) {
    const cause = `The tokens would come only after ${left.delay} ms, and the timeout is ${timeout}`
    throw failure('ERR_TIMEOUT', `${cause}. None were taken`)
  }
  // A caller whose tokens are there must not pass an earlier one whose timer is late.
  if (left.delay === 0 && !hasTurns(node.root)) return undefined
  const time = left.delay === 0 ? Date.now() : left.time + Math.ceil((left.lack - size.capacity) / size.refill)
  const cancel = (): void => returnTokens(path, node, size, parts, left)
  return { time, signal, cancel }
}

const NewSharedBucket = /* @__PURE__ */ flatConstructor(SharedBucket)
