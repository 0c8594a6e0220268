// The operations on a `once`. `assembly/values/once.ts` and `assembly/locks/runs.ts` describe the protocol.
import { CALL_KEY_LOCK, CALL_RUN, CALL_TICKET, CallFlag, Op, RunState, Status, VALUE } from '../../assembly/abi'
import { call, ttlFlag } from './call'
import type { Stored } from './call-buffer'
import { numberKeys } from './key-types'
import type { LockKey } from './locks'
import { callWith } from './operations'
import type { Path } from './path'
import { takeResult } from './results'
import type { Node } from './schema'

export { RunState }

function valueInTheWay(status: Status, { callBuffer }: Node): Stored | undefined {
  return status === Status.Mismatch ? takeResult(callBuffer) : undefined
}

/** Returns the value that was there first, if there was one. */
export function loadOrStore(path: Path, node: Node, value: Stored, ttl?: number): Stored | undefined {
  return valueInTheWay(callWith(path, Op.LoadOrStore, node, value, ttlFlag(node, ttl)), node)
}

/** As `loadOrStore`, for a value whose age is not known. */
export function mergeOnce(path: Path, node: Node, value: Stored): void {
  callWith(path, Op.LoadOrStore, node, value, CallFlag.IsOld)
}

/** The value, if there is one, and whether it is `age` ms old with no refresh under way. */
export function readAndCheckAge(path: Path, node: Node, age: number): { stored: Stored; isDue: boolean } | undefined {
  const status = callWith(path, Op.ReadAndCheckAge, node, age)
  return status === Status.Absent
    ? undefined
    : { stored: takeResult(node.callBuffer), isDue: status === Status.Mismatch }
}

export function setOnce(path: Path, node: Node, value: Stored, ttl?: number): void {
  callWith(path, Op.SetOnce, node, value, ttlFlag(node, ttl))
}

/** One run of a function for a `once`, by this thread or another. It is also the key of the run's lock. */
export class Run implements LockKey {
  readonly root = this.node.root
  readonly keyType = numberKeys
  readonly isRun = true
  /** The lock that keeps a top-level key from expiry and eviction while the run is inside it. */
  private keyLock = 0
  private keyLockTicket = 0

  /** `key` is the run's id. By default it is a new one. */
  constructor(
    private readonly node: Node,
    readonly key: number = node.wasm.newRunId(),
  ) {}

  private call(path: Path | undefined, op: Op, flags?: number): Status {
    this.node.callBuffer.words[CALL_RUN >> 2] = this.key
    return call(path, op, this.node, flags)
  }

  // The calls of the runner, which holds the run's lock.

  /** Returns the value or the run that is in its way; or `undefined` if it has begun. `unlockKey` must follow, also if this throws. */
  begin(path: Path): Stored | Run | undefined {
    const { callBuffer } = this.node
    callBuffer.words[CALL_KEY_LOCK >> 2] = 0
    try {
      const status = this.call(path, Op.BeginOnce)
      return status === Status.Busy
        ? new Run(this.node, takeResult<number>(callBuffer))
        : valueInTheWay(status, this.node)
    } finally {
      this.keyLock = callBuffer.words[CALL_KEY_LOCK >> 2]
      this.keyLockTicket = callBuffer.words[CALL_TICKET >> 2]
    }
  }

  /** Says that the function has ended. From now on the run's waiters wait for its outcome, whatever becomes of its key. */
  end(): RunState {
    this.call(undefined, Op.EndRun)
    return takeResult<number>(this.node.callBuffer)
  }

  /** Leaves a copy of the result for the waiters of other threads. */
  shareValue(value: Stored): void {
    this.node.callBuffer.put(VALUE, value)
    this.call(undefined, Op.ShareValue)
  }

  shareFailure(text: string): void {
    this.node.callBuffer.put(VALUE, text)
    this.call(undefined, Op.ShareFailure)
  }

  /** Stores the result, unless the run has been invalidated. Returns the value that was stored first, if there was one. */
  finish(path: Path, value: Stored, ttl: number | undefined): Stored | undefined {
    this.node.callBuffer.put(VALUE, value)
    return valueInTheWay(this.call(path, Op.FinishOnce, ttlFlag(this.node, ttl)), this.node)
  }

  /** Leaves the `once` with no value and no run. */
  abandon(path: Path): void {
    this.call(path, Op.AbandonOnce)
  }

  /** Lets the top-level key expire and be evicted again. */
  unlockKey(): void {
    const { wasm, root } = this.node
    if (this.keyLock !== 0) wasm.unlockKeyOfOnce(root.address, root.id, this.keyLock, this.keyLockTicket)
  }

  /** Makes this run the refresh of the stored value, if that is `age` ms old and has none. Tells whether it did. */
  beginRefresh(path: Path, age: number): boolean {
    this.node.callBuffer.put(VALUE, age)
    return this.call(path, Op.BeginRefresh) === Status.Ok
  }

  /** Replaces that value, if it is still there. */
  finishRefresh(path: Path, value: Stored, ttl: number | undefined): void {
    this.node.callBuffer.put(VALUE, value)
    this.call(path, Op.FinishRefresh, ttlFlag(this.node, ttl))
  }

  /** Starts the age of that value anew, if it is still there. */
  postponeRefresh(path: Path): void {
    this.call(path, Op.PostponeRefresh)
  }

  /** For a waiter that holds the run's lock: what the runner has shared, if anything. */
  sharedOutcome(): { stored: Stored } | { failure: string } | undefined {
    const status = this.call(undefined, Op.ReadOutcome)
    if (status === Status.Absent) return undefined
    const result = takeResult<Stored>(this.node.callBuffer)
    return status === Status.Ok ? { stored: result } : { failure: result as string }
  }
}
