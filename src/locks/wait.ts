// What ends the wait of one call, other than the lock: its timeout and its signal.
import { LockFlag } from '../engine/locks'
import { MAX_DELAY, now, setRealTimeout } from '../support/clock'
import { failure, outOfRange, type SharedError, wrongType } from '../support/errors'
import type { Advice } from '../support/options'

/** The checked options of a call. */
export interface Limits {
  /** Shared or None. */
  readonly mode: LockFlag
  readonly timeout: number
  readonly signal: AbortSignal | undefined
  /** When the time runs out, by `performance.now()`. */
  readonly deadline: number
  /** The same by the clock that all threads share, or Infinity if the engine's 32 bits cannot tell it from the past. */
  readonly sharedDeadline: number
}

/** The limits of a call with no options. */
export const NO_LIMITS: Limits = {
  mode: LockFlag.None,
  timeout: Infinity,
  signal: undefined,
  deadline: Infinity,
  sharedDeadline: Infinity,
}

/** For the options of a call that does not return a promise. */
export const adviseOnWaiting: Advice = (name) =>
  name === 'signal'
    ? 'A blocked thread cannot hear a signal. Use timeout, or the form that returns a promise'
    : undefined

/** Checks the `timeout` and `signal` options of a call, whose time starts now. */
export function checkLimits(mode: LockFlag, timeout: number = Infinity, signal?: AbortSignal): Limits {
  if (typeof timeout !== 'number') throw wrongType('timeout', 'a number', timeout)
  if (!(timeout >= 0)) throw outOfRange('timeout', '0 or more', timeout)
  if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
    throw wrongType('signal', 'an AbortSignal', signal)
  }
  const deadline = timeout < Infinity ? performance.now() + timeout : timeout
  return { mode, timeout, signal, deadline, sharedDeadline: timeout < 2 ** 30 ? now() + timeout : Infinity }
}

export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw signal.reason
}

export function timedOut(): SharedError {
  return failure(
    'ERR_TIMEOUT',
    'The lock was not free within the timeout. Its holder may be slow, stuck, or a browser worker that has ended',
  )
}

/** A signal's waits share one listener: Node searches all listeners to add one, and warns of more than ten. */
const waitsOf = new WeakMap<AbortSignal, Set<Wait>>()

function abortAll(this: AbortSignal): void {
  for (const wait of waitsOf.get(this) as Set<Wait>) wait.giveUp()
}

/** One promise call, which may wait in several queues in turn. */
export class Wait {
  /** Takes the call out of the queue that it is in, if it still is. */
  giveUp!: () => void
  private isOver = false
  private stopTimer: (() => void) | undefined

  constructor(readonly limits: Limits) {}

  /** The call has joined a queue. The timer and the listener start with the first. */
  begin(giveUp: () => void): void {
    const { signal, timeout } = this.limits
    if (!this.giveUp) {
      if (timeout < Infinity) this.countDown(timeout)
      if (signal) {
        waitsOf.set(signal, (waitsOf.get(signal) ?? new Set<Wait>()).add(this))
        signal.addEventListener('abort', abortAll)
      }
    }
    this.giveUp = giveUp
    // Not at once: readers that got the lock with this call have yet to leave, and are due to in this round of microtasks.
    if (this.isOver) Promise.resolve().then(giveUp)
  }

  end(): void {
    const { signal } = this.limits
    const waits = signal && waitsOf.get(signal)
    this.stopTimer?.()
    if (waits?.delete(this) && !waits.size) signal?.removeEventListener('abort', abortAll)
  }

  /** Only the timers that are installed now decide, since some fake ones leave every clock as it is. */
  private countDown(left: number): void {
    const clear = clearTimeout
    const expire = (): void => {
      this.isOver = true
      this.giveUp()
    }
    const onTimer = (): void => {
      const early = this.limits.deadline - performance.now()
      if (left > MAX_DELAY) this.countDown(left - MAX_DELAY)
      // A real timer counts whole milliseconds, so it can fire a fraction of one too soon.
      else if (early > 0.001 && early < 1) setRealTimeout(expire, 2)
      else expire()
    }
    const timer = setTimeout(onTimer, Math.min(Math.ceil(left), MAX_DELAY))
    this.stopTimer = () => clear(timer)
  }
}
