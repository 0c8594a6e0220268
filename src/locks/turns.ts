// Promise calls that wait for a time that they have been given. Timers that are due together fire in no set order, so the calls
// of one thread in one root form a queue, in order of time and then of arrival, with a timer for the first.
import type { Root } from '../engine/root'
import { clearRealTimeout, MAX_DELAY, setRealTimeout } from '../support/clock'
import { disposed } from '../support/errors'
import { Heap, type HeapItem } from '../support/heap'

export interface Turn {
  /** On the scale of `Date.now()`. */
  readonly time: number
  readonly signal: AbortSignal | undefined
  /** Gives up what the call has reserved, after its signal has aborted. */
  cancel(): void
}

interface Waiter extends Turn, HeapItem {
  readonly queue: TurnQueue
  readonly arrival: number
  resolve(): void
  reject(reason: unknown): void
}

/** Nothing tells of a disposal, so a root with waiters is looked at this often. */
const DISPOSAL_POLL_MS = 250

/** The queue of each root that has waiters, by the root's id. */
const queues = new Map<number, TurnQueue>()
/** A signal's waiters share one listener: Node searches all listeners to add one, and warns of more than ten. */
const waitersOf = new WeakMap<AbortSignal, Set<Waiter>>()

/** The latest goes first, since a reservation can be undone only while it is the last. */
function abortAll(this: AbortSignal): void {
  const waiters = [...(waitersOf.get(this) ?? [])]
  for (const waiter of [...waiters].reverse()) {
    waiter.queue.remove(waiter)
    try {
      waiter.cancel()
    } catch {
      // The pool is full or the root is gone. The reservation then stands, and the caller is owed the signal's reason.
    }
  }
  for (const waiter of waiters) waiter.reject(this.reason)
  for (const queue of new Set(waiters.map(({ queue }) => queue))) queue.serve()
}

const isBefore = (a: Waiter, b: Waiter): boolean => (a.time === b.time ? a.arrival < b.arrival : a.time < b.time)

/** It is in `queues` from when it is made until its last waiter has left. */
class TurnQueue {
  private readonly waiters = new Heap(isBefore)
  private arrivals = 0
  private stopTimer: (() => void) | undefined
  private poll: ReturnType<typeof setTimeout> | undefined

  constructor(private readonly root: Root) {
    queues.set(root.id, this)
    this.watchForDisposal()
  }

  private watchForDisposal(): void {
    this.poll = setRealTimeout(() => (this.root.isAlive ? this.watchForDisposal() : this.serve()), DISPOSAL_POLL_MS)
    // Only the first waiter's timer keeps the process alive, since that may be fake.
    Object(this.poll).unref?.()
  }

  add({ time, signal, cancel }: Turn, resolve: () => void, reject: (reason: unknown) => void): void {
    const waiter = { time, signal, cancel, resolve, reject, queue: this, arrival: this.arrivals++, index: 0 }
    if (signal) {
      waitersOf.set(signal, (waitersOf.get(signal) ?? new Set<Waiter>()).add(waiter))
      signal.addEventListener('abort', abortAll)
    }
    this.waiters.add(waiter)
    if (waiter === this.waiters.first || time <= Date.now()) this.serve()
  }

  /** `serve` must follow. */
  remove(waiter: Waiter): void {
    const { signal } = waiter
    const others = signal && waitersOf.get(signal)
    if (others?.delete(waiter) && !others.size) signal?.removeEventListener('abort', abortAll)
    this.waiters.remove(waiter)
  }

  /** Settles the waiters whose time has come, and sets the timer for the next. */
  serve(): void {
    this.stopTimer?.()
    const { isAlive, id } = this.root
    for (let waiter = this.waiters.first; waiter; waiter = this.waiters.first) {
      const left = waiter.time - Date.now()
      if (isAlive && left > 0) {
        const clear = clearTimeout
        const timer = setTimeout(() => this.serve(), Math.min(left, MAX_DELAY))
        this.stopTimer = () => clear(timer)
        return
      }
      this.remove(waiter)
      if (isAlive) waiter.resolve()
      else waiter.reject(disposed())
    }
    clearRealTimeout(this.poll)
    queues.delete(id)
  }
}

/** Whether any call of this thread waits for a turn in this root. */
export function hasTurns(root: Root): boolean {
  return queues.has(root.id)
}

/** Resolves when the turn's time has come, and after this thread's earlier calls in the root whose times are no later. */
export function awaitTurn(root: Root, turn: Turn): Promise<void> {
  const queue = queues.get(root.id) ?? new TurnQueue(root)
  return new Promise((resolve, reject) => queue.add(turn, resolve, reject))
}
