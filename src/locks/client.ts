// This thread's side of the locks in one pool. The engine keeps each key's queue of requests. This keeps the promise calls
// that wait, and serves them when the thread is woken.
import type { Instance } from '../engine/instance'
import { forEachWoken, LockFlag, type LockKey, WakeWord } from '../engine/locks'
import type { Root } from '../engine/root'
import { now } from '../support/clock'
import { disposed, failure } from '../support/errors'
import { register } from '../threads/registry'
import { Alarm, blockUntil } from './alarm'
import { checkSignal, type Limits, timedOut, type Wait } from './wait'
import { isQueued, Request, type Waiter, WaitQueue } from './wait-queue'

/** The most buckets that are polled at one time without having been woken. */
const MAX_POLLED = 256

/** A real timer that is due fires well within this time. One that does not is fake, and its waiter is still in time. */
const TIMER_GRACE_MS = 100

/** Whether the platform lets this thread block, once that is known. */
let mayBlock: boolean | undefined

function modeFlag({ isShared }: { isShared: boolean }): LockFlag {
  return isShared ? LockFlag.Shared : LockFlag.None
}

export function clientOf({ instance }: Root): LockClient {
  instance.lockClient ??= new LockClient(instance)
  return instance.lockClient as LockClient
}

export class LockClient {
  private readonly wakeWord = new WakeWord(this.instance)
  private readonly alarm = new Alarm(this.wakeWord, () => this.onWake())
  /** The wait queues by their bucket. A list is replaced, never changed, so a loop over one is safe. */
  private readonly queues = new Map<number, WaitQueue[]>()
  /** The request that this thread's readers of a key share, by the key's entry. */
  private readonly readers = new Map<number, Request>()
  private wokenAt = 0
  /** The runs of `once` values that this thread has under way, by their ids. `compute.ts` owns them. */
  readonly runs = new Map<number, object>()

  constructor(private readonly instance: Instance) {
    register(instance)
  }

  /** Throws on a thread that may not block, whether or not the call would have to. `call` is its promise form. */
  checkMayBlock(call: string): void {
    mayBlock ??= this.wakeWord.mayBlock()
    if (mayBlock) return
    throw failure('ERR_WOULD_BLOCK', `A page's main thread may not block. Use ${call}() in place of ${call}Sync()`)
  }

  /** Takes the lock if that needs no wait. */
  tryAcquire(key: LockKey, flags: number): Request | undefined {
    const request = this.request(key, flags, Infinity)
    return request.isBusy ? undefined : this.grant(request)
  }

  acquireSync(key: LockKey, mode: LockFlag, limits: Limits): Request {
    const request = this.request(key, mode | LockFlag.Wait | LockFlag.Blocking, limits.sharedDeadline)
    if (request.isBusy) this.blockOn(request, limits)
    return this.grant(request)
  }

  private blockOn(request: Request, { deadline, sharedDeadline }: Limits): void {
    const { isBusyHere } = request
    const isGranted = (): boolean => request.poll(modeFlag(request) | LockFlag.Blocking, sharedDeadline)
    if (!isBusyHere && blockUntil(this.wakeWord, isGranted, deadline)) return
    request.cancel()
    this.serveNext(request)
    if (!isBusyHere) throw timedOut()
    const cause = 'This thread already holds or awaits that lock or once, so blocking on it would never end'
    throw failure('ERR_DEADLOCK', `${cause}. Release it first, or use the promise form`)
  }

  /** Returns a promise only if it has to wait. The signal may have aborted by the time that the caller resumes. */
  acquire(key: LockKey, mode: LockFlag, wait: Wait): Request | Promise<Request> {
    const { limits } = wait
    checkSignal(limits.signal)
    let request = this.request(key, mode, Infinity)
    const existing = this.queueOf(request)
    if (request.isBusy && !limits.timeout) throw timedOut()
    if (request.isBusy && !existing)
      request = new Request(key.root).send(key, mode | LockFlag.Wait, limits.sharedDeadline)
    if (!request.isBusy) return this.grant(request)
    const queue = existing ?? new WaitQueue(key, request)
    if (!existing) this.replaceQueue(queue, [queue])
    return new Promise((resolve, reject) => {
      const waiter = { isShared: mode === LockFlag.Shared, limits, resolve, reject } as Waiter
      queue.add(waiter)
      wait.begin(() => this.giveUp(queue, waiter))
      this.serve(queue)
    })
  }

  /**
   * While a `lockAll` with a timeout waits for a later key, it gives up its earlier keys but keeps first place in their
   * queues. If its deadline passes, those places expire too, even if this thread is too busy to give them up.
   */
  yieldKey(request: Request, sharedDeadline: number): void {
    request.yieldedUntil = request.yielded++ ? Math.max(request.yieldedUntil, sharedDeadline) : sharedDeadline
    this.letGoIfAllYielded(request)
  }

  /** Undoes `yieldKey`, and tells whether the call has the key. Another may have taken it. */
  reacquire(request: Request): boolean {
    request.yielded--
    return !request.isBusy || request.poll(modeFlag(request), Infinity)
  }

  /** Ends one call's hold, after it has used the lock. */
  unlock(request: Request): void {
    if (!this.isLastHolder(request)) return
    request.unlock()
    this.serveNext(request)
  }

  /** The same for a call that has not used it, and so cannot have mended what a dead holder left. */
  giveBack(request: Request): void {
    if (!this.isLastHolder(request)) return
    request.cancel()
    this.serveNext(request)
  }

  /** Takes one call off a request, and tells whether the request must now leave the engine's queue. */
  private isLastHolder(request: Request): boolean {
    if (--request.holders) {
      this.letGoIfAllYielded(request)
      return false
    }
    if (request.isShared && this.readers.get(request.entry) === request) this.readers.delete(request.entry)
    return true
  }

  private letGoIfAllYielded(request: Request): void {
    if (request.yielded === request.holders) request.poll(modeFlag(request) | LockFlag.Yield, request.yieldedUntil)
  }

  /** The request of a new call. The engine sees only the first waiter of a queue, and would let a reader pass its writers. */
  private request(key: LockKey, flags: number, sharedDeadline: number): Request {
    const request = new Request(key.root).send(key, flags, sharedDeadline)
    const queue = this.queueOf(request)
    if (queue?.writers && !request.isBusy && !(flags & LockFlag.Blocking && queue.sharedDeadline < now())) {
      if (!(flags & LockFlag.Wait)) request.cancel()
      request.markBusyHere()
    }
    return request
  }

  /** Gives a request that has the lock to one call. */
  private grant(request: Request): Request {
    if (request.isDisposed) {
      request.cancel()
      throw disposed()
    }
    const reader = request.isShared ? this.readers.get(request.entry) : undefined
    // After a disposal, an entry's address may serve another object.
    const held = reader?.root.id === request.root.id ? reader : request
    // The new request is the one to keep in the engine, since the old one may have yielded.
    if (held !== request) held.replaceWith(request)
    else if (request.isShared) this.readers.set(request.entry, request)
    held.holders++
    return held
  }

  /** Follows a request's leaving. The engine wakes only other threads, so this one serves its own waiters. */
  private serveNext(request: Request): void {
    const queue = this.queueOf(request)
    if (queue) this.serve(queue)
  }

  private queueOf(request: Request): WaitQueue | undefined {
    const queues = this.queues.size ? this.queues.get(request.bucket) : undefined
    return queues?.find(({ entry, key }) => entry === request.entry && key.root.id === request.root.id)
  }

  /** Puts `replacements` in the place of `queue` in its bucket. */
  private replaceQueue(queue: WaitQueue, replacements: WaitQueue[]): void {
    for (const other of this.queues.get(queue.bucket) ?? []) if (other !== queue) replacements.push(other)
    if (replacements.length) this.queues.set(queue.bucket, replacements)
    else this.queues.delete(queue.bucket)
    this.alarm.listen(this.queues.size > 0)
  }

  private giveUp(queue: WaitQueue, waiter: Waiter): void {
    // The lock may have come while this thread was busy. The timer has fired, so it is real, and gives no more grace.
    queue.lateAt = Infinity
    if (isQueued(waiter)) this.serve(queue)
    if (!isQueued(waiter)) return
    const { signal } = waiter.limits
    queue.remove(waiter).reject(signal?.aborted ? signal.reason : timedOut())
    this.serve(queue)
  }

  /** Serves a queue as far as it can go. Whatever is thrown on behalf of the first waiter rejects that waiter. */
  private serve(queue: WaitQueue): void {
    for (let waiter = queue.first; waiter; waiter = queue.first) {
      try {
        checkSignal(waiter.limits.signal)
        const time = performance.now()
        const isOverdue = time >= waiter.limits.deadline && time < queue.lateAt + TIMER_GRACE_MS
        const mode = modeFlag(waiter)
        if (queue.request) queue.request.poll(isOverdue ? mode | LockFlag.Overdue : mode, queue.sharedDeadline)
        else queue.request = new Request(queue.key.root).send(queue.key, mode | LockFlag.Wait, queue.sharedDeadline)
        queue.lateAt = queue.request.isLate ? Math.min(queue.lateAt, time) : Infinity
        if (queue.request.isBusy) return
        // The waiter resumes later, so its request keeps the entry for as long as the queue has none.
        const granted = queue.request
        queue.request = undefined
        const request = this.grant(granted)
        queue.remove(waiter).resolve(request)
        for (; waiter.isShared && queue.first?.isShared; request.holders++) queue.remove(queue.first).resolve(request)
      } catch (error) {
        queue.remove(waiter).reject(error)
      }
    }
    this.replaceQueue(queue, [])
    queue.request?.cancel()
  }

  private readonly serveBucket = (bucket: number): void => {
    for (const queue of this.queues.get(bucket) ?? []) this.serve(queue)
  }

  private onWake(): void {
    const { queues } = this
    const { size } = queues
    const elapsed = Math.abs(now() - this.wokenAt) + 1
    this.wokenAt = now()
    const knowsWhich = forEachWoken(this.instance, size, this.serveBucket)
    // No one tells of a request that times out ahead of ours, so the buckets also take turns, about one a millisecond.
    let turns = knowsWhich ? Math.min(elapsed, MAX_POLLED, size) : size
    for (const [bucket, list] of queues) {
      if (!turns--) break
      queues.delete(bucket)
      queues.set(bucket, list)
      this.serveBucket(bucket)
    }
  }
}
