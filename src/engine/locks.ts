// The engine's side of locks: a queue of requests for each key, and a word for each thread on which it is woken.
// `assembly/locks/queue.ts` describes the queue.
import {
  CALL_KEYS,
  CALL_KEYS_END,
  CALL_STATUS,
  CALL_TICKET,
  CALL_WAKE,
  EVERY_BUCKET,
  LockFlag,
  Status,
  WAKE_BUCKETS,
} from '../../assembly/abi'
import { disposed } from '../support/errors'
import { writeKey } from './call'
import { checkStatus } from './call-buffer'
import type { Instance } from './instance'
import type { AnyKey, KeyType } from './key-types'
import type { Address } from './module'
import type { Root } from './root'

export { LockFlag }

/** One key among the locks of one root. */
export interface LockKey {
  readonly root: Root
  readonly keyType: KeyType
  readonly key: AnyKey
  /** Whether the key is the id of a run of a `once`. */
  readonly isRun?: boolean
}

/** A place in the queue of one key. Deadlines are on the clock that all threads share, and may be `Infinity`. */
export class LockRequest {
  /** The key's entry, which lasts for as long as any request is in its queue. */
  entry: Address = 0
  isShared = false
  private ticket = 0
  private status = Status.Ok

  constructor(readonly root: Root) {}

  /** Asks for the lock of a key of its root. If that is busy, the request stays in the queue only with the flag Wait. */
  send({ keyType, key, isRun }: LockKey, flags: number, deadline: number): this {
    const { root } = this
    const { wasm, callBuffer } = root.instance
    callBuffer.nextKey = CALL_KEYS
    writeKey(callBuffer, keyType, key, 0, CALL_KEYS_END)
    this.entry = wasm.requestLock(root.address, root.id, isRun ? flags | LockFlag.Run : flags, deadline)
    callBuffer.release()
    this.isShared = (flags & LockFlag.Shared) !== 0
    this.ticket = callBuffer.words[CALL_TICKET >> 2]
    this.status = checkStatus(callBuffer.status)
    return this
  }

  /** Whether it has yet to get the lock. */
  get isBusy(): boolean {
    return this.status === Status.Busy || this.status === Status.BusyHere || this.status === Status.Late
  }

  /** Whether this very thread held or awaited the lock when the request was made. */
  get isBusyHere(): boolean {
    return this.status === Status.BusyHere
  }

  /** Whether the lock was released only after the request's deadline. */
  get isLate(): boolean {
    return this.status === Status.Late
  }

  /** Whether it has the lock, and the last exclusive holder died with it. */
  get isAbandoned(): boolean {
    return this.status === Status.Abandoned
  }

  get isDisposed(): boolean {
    return this.status === Status.Disposed
  }

  /** The number under which a waker tells of this key. Other keys may share it. */
  get bucket(): number {
    return this.entry % WAKE_BUCKETS
  }

  /** Gives it new flags and a new deadline where it stands, and takes the lock if its turn has come. True if it need not wait. */
  poll(flags: number, deadline: number): boolean {
    const { root } = this
    this.isShared = (flags & LockFlag.Shared) !== 0
    this.status = root.instance.wasm.pollLock(root.address, root.id, this.entry, this.ticket, flags, deadline)
    this.ticket = root.instance.callBuffer.words[CALL_TICKET >> 2]
    return !this.isBusy
  }

  /** Makes it count as busy, for waiters of this thread that the engine does not know of. */
  markBusyHere(): void {
    this.status = Status.BusyHere
  }

  /** Leaves its own place in the queue, and takes over that of another request for the same key. */
  replaceWith(other: LockRequest): void {
    this.cancel()
    this.ticket = other.ticket
    this.status = other.status
  }

  /** Leaves the queue after the lock was used. An exclusive holder so clears the mark that the lock was abandoned. */
  unlock(): void {
    const { root } = this
    root.instance.wasm.leaveLock(root.address, root.id, this.entry, this.ticket, true, this.isAbandoned)
  }

  /** Leaves the queue without having used the lock, so that mark stays as it is. */
  cancel(): void {
    const { root } = this
    root.instance.wasm.leaveLock(root.address, root.id, this.entry, this.ticket, false, false)
  }
}

/** The number of a root's keys that are held or awaited. */
export function countLocks({ instance, address, id }: Root): number {
  const count = instance.wasm.countLocks(address, id)
  if (count < 0) throw disposed()
  return count
}

/**
 * Calls `poll` with each bucket in which this thread has been woken. `awaited` is the number of buckets in which it has
 * waiters. Returns false, with no call, if the engine cannot tell, and all of them must be polled.
 */
export function forEachWoken({ wasm }: Instance, awaited: number, poll: (bucket: number) => void): boolean {
  let bucket = wasm.firstWoken(awaited)
  if (bucket === EVERY_BUCKET) return false
  for (; bucket < WAKE_BUCKETS; bucket = wasm.nextWoken(bucket)) poll(bucket)
  return true
}

type WaitAsync = (words: Int32Array, index: number, value: number, ms: number) => { value: Promise<string> | string }

/** The word that other threads raise to wake this one. */
export class WakeWord {
  private readonly words: Int32Array

  constructor({ callBuffer }: Instance) {
    this.words = callBuffer.words
  }

  read(): number {
    return Atomics.load(this.words, CALL_WAKE >> 2)
  }

  /** Whether the platform lets this thread block. */
  mayBlock(): boolean {
    try {
      // No status is negative, so this returns at once where it is allowed.
      return Atomics.wait(this.words, CALL_STATUS >> 2, -1, 0) === 'not-equal'
    } catch {
      return false
    }
  }

  /** Blocks while the word is `seen`, and tells whether the time ran out. */
  wait(seen: number, ms: number): boolean {
    return Atomics.wait(this.words, CALL_WAKE >> 2, seen, ms) === 'timed-out'
  }

  /** The same without blocking, as something to await; or `undefined` where the platform cannot do that. */
  waitAsync(seen: number, ms: number): Promise<string> | string | undefined {
    return (Atomics as { waitAsync?: WaitAsync }).waitAsync?.(this.words, CALL_WAKE >> 2, seen, ms).value
  }

  /** Ends this thread's own pending `waitAsync`. */
  notify(): void {
    Atomics.notify(this.words, CALL_WAKE >> 2)
  }
}
