// This thread's side of the locks in one pool. The engine keeps each key's queue; a thread has at most one waiting
// request in it, and its other waiters for that key line up here behind that one.
import { MAIL_KEYS_END, MAIL_TICKET, MAIL_WAKE, Status } from '../../assembly/abi'
import type { Address } from '../engine/module'
import type { Runtime } from '../engine/runtime'
import { failure, poolFull, type SharedError } from '../errors'
import type { AnyKey, KeyCodec } from '../keys/codecs'
import { writeKey } from '../keys/place'
import { register } from '../threads/registry'
import { Alarm } from './alarm'

/** One key of one table of locks. */
export interface LockTarget {
  readonly table: Address
  readonly keys: KeyCodec
  readonly key: AnyKey
}

/** A request in the engine's queue. */
export interface Request {
  readonly table: Address
  readonly entry: Address
  readonly ticket: number
  readonly shared: boolean
  status: Status
  /** How many guards on this thread have it. Readers share one request, which keeps the queue short. */
  guards: number
}

/** A line and its waiters form a ring, so that any of them can leave in one step and leave nothing behind. */
interface Link {
  next: Link
  previous: Link
}

interface Waiter extends Link {
  readonly target: LockTarget
  readonly shared: boolean
  line: Line
  resolve(request: Request): void
  reject(reason: unknown): void
}

interface Line extends Link {
  /** That of the first waiter, which is `next`. */
  request: Request
}

function stepOut(waiter: Link): Waiter {
  waiter.previous.next = waiter.next
  waiter.next.previous = waiter.previous
  return waiter as Waiter
}

const aborts = new WeakMap<AbortSignal, Set<() => void>>()

// Last first, or the leaving of one waiter could grant the lock to the next, whose signal has also aborted.
function abortAll(this: AbortSignal): void {
  for (const abort of [...(aborts.get(this) as Set<() => void>)].reverse()) abort()
}

/** A signal's waiters share one listener: Node searches all listeners to add one, and warns of more than ten. */
function onAbort(signal: AbortSignal, abort: () => void): () => void {
  const all = aborts.get(signal) ?? new Set()
  aborts.set(signal, all.add(abort))
  signal.addEventListener('abort', abortAll)
  return () => {
    all.delete(abort)
    if (!all.size) signal.removeEventListener('abort', abortAll)
  }
}

/** The longest delay that `setTimeout` takes. */
const MAX_DELAY = 2 ** 31 - 1

function timedOut(): SharedError {
  return failure(
    'ERR_TIMEOUT',
    'The lock was not free within the timeout. Its holder may be slow, stuck, or a browser worker that has ended',
  )
}

function isBusy({ status }: Request): boolean {
  return status === Status.Busy || status === Status.BusyHere
}

export function isAbandoned({ status }: Request): boolean {
  return status === Status.Abandoned
}

export function locksOf(runtime: Runtime): Locks {
  if (!runtime.locks) {
    runtime.locks = new Locks(runtime)
    register(runtime)
  }
  return runtime.locks as Locks
}

export class Locks {
  readonly #runtime: Runtime
  readonly #alarm: Alarm
  // By entry, which lasts for as long as a request is in it.
  readonly #lines = new Map<Address, Line>()
  readonly #readers = new Map<Address, Request>()

  constructor(runtime: Runtime) {
    this.#runtime = runtime
    this.#alarm = new Alarm(runtime.mail.words, MAIL_WAKE >> 2, () => {
      for (const line of [...this.#lines.values()]) this.#poll(line)
    })
  }

  tryAcquire(target: LockTarget, shared: boolean): Request | undefined {
    const request = this.#request(target, shared, false)
    return isBusy(request) ? undefined : this.#granted(request)
  }

  acquireSync(target: LockTarget, shared: boolean, deadline: number): Request {
    const request = this.#request(target, shared, true)
    if (request.status === Status.BusyHere) {
      this.#leave(request, false)
      throw failure(
        'ERR_DEADLOCK',
        'This thread already holds or awaits that lock or once, so blocking on it would never end. Release it first, or use the promise form',
      )
    }
    if (isBusy(request) && !this.#alarm.blockUntil(() => this.#enters(request), deadline)) {
      this.#leave(request, false)
      throw timedOut()
    }
    return this.#granted(request)
  }

  /** Returns a promise only if it has to wait. */
  acquire(target: LockTarget, shared: boolean, deadline: number, signal?: AbortSignal): Request | Promise<Request> {
    if (signal?.aborted) throw signal.reason
    const attempt = this.#request(target, shared, false)
    if (!isBusy(attempt)) return this.#granted(attempt)
    if (deadline !== Infinity && deadline <= performance.now()) throw timedOut()
    return new Promise((resolve, reject) => {
      let timer: ReturnType<typeof setTimeout> | undefined
      const stopListening = signal && onAbort(signal, () => this.#cancel(waiter, signal.reason))
      const countDown = (): void => {
        const left = deadline - performance.now()
        if (left > 0) timer = setTimeout(countDown, Math.min(left, MAX_DELAY))
        else this.#cancel(waiter, timedOut())
      }
      const settling =
        <Value>(settle: (value: Value) => void) =>
        (value: Value): void => {
          clearTimeout(timer)
          stopListening?.()
          settle(value)
        }
      const waiter = { target, shared, resolve: settling(resolve), reject: settling(reject) } as Waiter
      if (deadline !== Infinity) timer = setTimeout(countDown)
      this.#lineUp(waiter, attempt)
    })
  }

  /** A request that was never `used` leaves an abandoned mark as it is. */
  release(request: Request, used: boolean): void {
    if (--request.guards > 0) return
    if (request.shared) this.#readers.delete(request.entry)
    this.#leave(request, used)
  }

  #request({ table, keys, key }: LockTarget, shared: boolean, wait: boolean): Request {
    const { engine, mail } = this.#runtime
    const ticket = (mail.words[MAIL_TICKET >> 2] % 0x3fffffff) + 1
    mail.words[MAIL_TICKET >> 2] = ticket
    writeKey(mail, keys, key, 0, MAIL_KEYS_END)
    const entry = engine.requestLock(table, ticket, shared, wait)
    mail.far = undefined
    const { status } = mail
    if (status === Status.Full) throw poolFull()
    return { table, entry, ticket, shared, status, guards: 1 }
  }

  #enters(request: Request): boolean {
    request.status = this.#runtime.engine.pollLock(request.entry, request.ticket)
    return !isBusy(request)
  }

  #granted(request: Request): Request {
    if (!request.shared) return request
    const held = this.#readers.get(request.entry)
    if (!held) {
      this.#readers.set(request.entry, request)
      return request
    }
    held.guards++
    this.#leave(request, false)
    return held
  }

  #leave({ table, entry, ticket }: Request, used: boolean): void {
    this.#runtime.engine.leaveLock(table, entry, ticket, used)
    const line = this.#lines.size ? this.#lines.get(entry) : undefined
    if (line) this.#poll(line)
  }

  #lineUp(waiter: Waiter, attempt: Request): void {
    const existing = this.#lines.get(attempt.entry)
    const line = existing ?? ({ request: attempt } as Line)
    waiter.line = waiter.next = line
    waiter.previous = line.previous ?? line
    line.previous = waiter.previous.next = waiter
    if (!existing) this.#advance(line)
  }

  #poll(line: Line): void {
    if (this.#lines.get(line.request.entry) !== line || !this.#enters(line.request)) return
    this.#lines.delete(line.request.entry)
    stepOut(line.next).resolve(this.#granted(line.request))
    this.#advance(line)
  }

  #cancel(waiter: Waiter, reason: unknown): void {
    const { line } = waiter
    stepOut(waiter).reject(reason)
    if (waiter.previous !== line) return
    this.#lines.delete(line.request.entry)
    // If its turn had come, leaving passes it on.
    this.#leave(line.request, false)
    this.#advance(line)
  }

  /** Puts the line's next waiter in the engine's queue, serving any that need not wait. */
  #advance(line: Line): void {
    while (line.next !== line) {
      const waiter = line.next as Waiter
      try {
        const request = this.#request(waiter.target, waiter.shared, true)
        if (isBusy(request)) {
          line.request = request
          this.#lines.set(request.entry, line)
          break
        }
        waiter.resolve(this.#granted(request))
      } catch (error) {
        waiter.reject(error)
      }
      stepOut(waiter)
    }
    this.#alarm.listen(this.#lines.size > 0)
  }
}
