// This thread's side of the locks in one pool. The engine keeps each key's queue. The promise calls of a thread that
// wait for one key form a line here, which has one request in that queue.
import { CALL_KEYS_END, CALL_TICKET, EVERY_BUCKET, LockFlag, Status, WAKE_BUCKETS } from '../../assembly/abi'
import { now } from '../engine/clock'
import type { Address } from '../engine/module'
import type { Runtime } from '../engine/runtime'
import { disposed, failure, statusError } from '../errors'
import { type Level, writeKey } from '../keys/place'
import { register } from '../threads/registry'
import { Alarm, blockUntil } from './alarm'
import { isInLine, Line, type LockTarget, type Request, type Waiter } from './line'
import { checkSignal, type Limits, timedOut, type Wait } from './wait'

/** The most buckets that are polled at one time without having been woken. */
const MAX_ROUND = 256

/** A real timer that is due fires well within this time. One that does not is fake, and its waiter is still in time. */
const TIMER_GRACE_MS = 100

function isBusy({ status }: Request): boolean {
  return status >= Status.Late && status <= Status.BusyHere
}

export function isAbandoned({ status }: Request): boolean {
  return status === Status.Abandoned
}

export function locksOf({ runtime }: Level): Locks {
  runtime.locks ??= new Locks(runtime)
  return runtime.locks as Locks
}

export class Locks {
  /** While no lock or guard is alive, a full collection drops their hidden classes and the code that makes them. */
  spares: unknown
  private readonly alarm = new Alarm(this.runtime.mail.words, () => this.onWake())
  /** By the bucket of their entry, which lasts for as long as a request is in it. A list is replaced, never changed. */
  private readonly byBucket = new Map<number, Line[]>()
  private readonly readers = new Map<Address, Request>()
  private wokenAt = 0

  constructor(private readonly runtime: Runtime) {
    register(runtime)
  }

  tryAcquire(target: LockTarget, ask: number): Request | undefined {
    const request = this.ask(target, ask, Infinity)
    return isBusy(request) ? undefined : this.granted(request)
  }

  acquireSync(target: LockTarget, mode: number, limits: Limits): Request {
    const request = this.ask(target, mode | LockFlag.Wait | LockFlag.Blocking, limits.until)
    if (isBusy(request)) this.blockOn(request, limits)
    return this.granted(request)
  }

  private blockOn(request: Request, { deadline, until }: Limits): void {
    const isHere = request.status === Status.BusyHere
    const enters = (): boolean => this.enters(request, request.mode | LockFlag.Blocking, until)
    if (!isHere && blockUntil(this.runtime.mail.words, enters, deadline)) return
    this.leave(request, false)
    if (!isHere) throw timedOut()
    const advice = 'Release it first, or use the promise form'
    throw failure('ERR_DEADLOCK', `This thread already holds or awaits that lock or once. ${advice}`)
  }

  /** Returns a promise only if it has to wait. The signal may have aborted by the time that the caller resumes. */
  acquire(target: LockTarget, mode: number, wait: Wait): Request | Promise<Request> {
    const { limits } = wait
    checkSignal(limits.signal)
    let request = this.ask(target, mode, Infinity)
    const existing = this.lineAt(request)
    if (isBusy(request) && !limits.timeout) throw timedOut()
    if (isBusy(request) && !existing) request = this.requestKey(target, mode | LockFlag.Wait, limits.until)
    if (!isBusy(request)) return this.granted(request)
    const line = existing ?? new Line(target, request.entry, request)
    if (!existing) this.relist(line, [line])
    return new Promise((resolve, reject) => {
      const waiter = { mode, limits, resolve, reject } as Waiter
      line.add(waiter)
      wait.begin(() => this.giveUp(line, waiter))
      this.poll(line)
    })
  }

  /** For a key that a call with a timeout has but does not use yet, while it waits for another. */
  standBy(request: Request, until: number): void {
    request.until = request.idle++ ? Math.max(request.until, until) : until
    this.rest(request)
  }

  /** Undoes `standBy`, and tells whether the call has the key. Another may have taken it. */
  resume(request: Request): boolean {
    request.idle--
    return !isBusy(request) || this.enters(request, request.mode, Infinity)
  }

  /** A request that was never `used` leaves an abandoned mark as it is. */
  release(request: Request, used: boolean): void {
    if (--request.guards) this.rest(request)
    else {
      if (request.mode && this.readers.get(request.entry) === request) this.readers.delete(request.entry)
      this.leave(request, used)
    }
  }

  /** A request whose calls all stand by goes back to waiting, at the front, so that it lapses with them. */
  private rest(request: Request): void {
    if (request.idle === request.guards) this.enters(request, request.mode | LockFlag.Yield, request.until)
  }

  private requestKey({ owner, keyCodec, key }: LockTarget, ask: number, until: number): Request {
    const { engine, mail } = this.runtime
    writeKey(mail, keyCodec, key, 0, CALL_KEYS_END)
    const entry = engine.requestLock(owner.root, owner.token, ask, until)
    mail.far = undefined
    const { status } = mail
    if (status >= Status.Full) throw statusError(status)
    const ticket = mail.words[CALL_TICKET >> 2]
    return { owner, entry, ticket, mode: ask & LockFlag.Shared, status, guards: 0, idle: 0, until: 0 }
  }

  /** The request of a new call. The engine sees only the first of a line, and would let a reader pass its writers. */
  private ask(target: LockTarget, ask: number, until: number): Request {
    const request = this.requestKey(target, ask, until)
    const line = this.lineAt(request)
    if (line?.writers && !isBusy(request) && !(ask & LockFlag.Blocking && line.until < now())) {
      if (!(ask & LockFlag.Wait)) this.drop(request, false)
      request.status = Status.BusyHere
    }
    return request
  }

  private enters(request: Request, ask: number, until: number): boolean {
    request.mode = ask & LockFlag.Shared
    const { engine, root, token } = request.owner
    request.status = engine.pollLock(root, token, request.entry, request.ticket, ask, until)
    return !isBusy(request)
  }

  /** Gives a request that has entered to one call. */
  private granted(request: Request): Request {
    if (request.status === Status.Disposed) {
      this.drop(request, false)
      throw disposed()
    }
    // After a disposal, an entry's address may serve another object.
    const reader = request.mode ? this.readers.get(request.entry) : undefined
    const held = reader?.owner.token === request.owner.token ? reader : request
    if (held !== request) {
      // The new request is the one to keep, since the old one may be standing by.
      this.drop(held, false)
      held.ticket = request.ticket
      held.status = request.status
    } else if (request.mode) this.readers.set(request.entry, request)
    held.guards++
    return held
  }

  private drop({ owner, entry, ticket }: Request, used: boolean): void {
    owner.engine.leaveLock(owner.root, owner.token, entry, ticket, used)
  }

  private leave(request: Request, used: boolean): void {
    this.drop(request, used)
    const line = this.lineAt(request)
    if (line) this.poll(line)
  }

  private lineAt({ entry, owner }: Request): Line | undefined {
    const lines = this.byBucket.size ? this.byBucket.get(entry % WAKE_BUCKETS) : undefined
    return lines?.find((line) => line.entry === entry && line.target.owner.token === owner.token)
  }

  /** Puts `lines` in the place of `line` in its bucket. */
  private relist(line: Line, lines: Line[]): void {
    const bucket = line.entry % WAKE_BUCKETS
    for (const other of this.byBucket.get(bucket) ?? []) if (other !== line) lines.push(other)
    if (lines.length) this.byBucket.set(bucket, lines)
    else this.byBucket.delete(bucket)
    this.alarm.listen(this.byBucket.size > 0)
  }

  private giveUp(line: Line, waiter: Waiter): void {
    // The lock may have come while this thread was busy. No grace is left for one that came late.
    line.lateAt = Infinity
    if (isInLine(waiter)) this.poll(line)
    if (!isInLine(waiter)) return
    const { signal } = waiter.limits
    line.remove(waiter).reject(signal?.aborted ? signal.reason : timedOut())
    this.poll(line)
  }

  /** Serves a line as far as it can go. Whatever is thrown on behalf of the first waiter rejects that waiter. */
  private poll(line: Line): void {
    for (let waiter = line.first; waiter; waiter = line.first) {
      try {
        checkSignal(waiter.limits.signal)
        const time = performance.now()
        const isDue = time >= waiter.limits.deadline && time < line.lateAt + TIMER_GRACE_MS
        if (line.queued) this.enters(line.queued, waiter.mode | (isDue ? LockFlag.Overdue : 0), line.until)
        else line.queued = this.requestKey(line.target, waiter.mode | LockFlag.Wait, line.until)
        line.lateAt = line.queued.status === Status.Late ? Math.min(line.lateAt, time) : Infinity
        if (isBusy(line.queued)) return
        // The waiter resumes later, so its request keeps the entry for as long as the line has none.
        const entered = line.queued
        line.queued = undefined
        const request = this.granted(entered)
        line.remove(waiter).resolve(request)
        for (; waiter.mode && line.first?.mode; request.guards++) line.remove(line.first).resolve(request)
      } catch (error) {
        line.remove(waiter).reject(error)
      }
    }
    this.relist(line, [])
    if (line.queued) this.drop(line.queued, false)
  }

  private pollBucket(bucket: number): void {
    for (const line of this.byBucket.get(bucket) ?? []) this.poll(line)
  }

  private onWake(): void {
    const { engine } = this.runtime
    const lines = this.byBucket
    let bucket = engine.takeWoken(0, lines.size)
    // No one tells of a request that lapses, so the buckets also take turns, about one for each millisecond.
    const elapsed = Math.abs(now() - this.wokenAt) + 1
    let round = Math.min(bucket === EVERY_BUCKET ? Infinity : Math.min(elapsed, MAX_ROUND), lines.size)
    this.wokenAt = now()
    for (; bucket >= 0 && bucket < WAKE_BUCKETS; bucket = engine.takeWoken(bucket, 0)) this.pollBucket(bucket)
    for (const [next, list] of lines) {
      if (!round--) break
      lines.delete(next)
      lines.set(next, list)
      this.pollBucket(next)
    }
  }
}
