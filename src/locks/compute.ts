// Computing the value of a `once` that has none. A call either starts a run, or waits for the run that is under way and shares
// its outcome. If that run leaves none, because it was invalidated or its thread died, the call starts over.
import type { Stored } from '../engine/call-buffer'
import { LockFlag } from '../engine/locks'
import { Run, RunState } from '../engine/once'
import { readBlob } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Node } from '../engine/schema'
import { checkStack } from '../support/checks'
import { failure, type SharedError } from '../support/errors'
import { clientOf, type LockClient } from './client'
import { checkSignal, type Limits, Wait } from './wait'
import type { Request } from './wait-queue'

/** One call of `compute` or `computeSync`, with its arguments checked. */
export interface Computation {
  readonly path: Path
  readonly node: Node
  readonly limits: Limits
  /** Turns the function's result into what is stored, or throws. */
  encode(result: unknown): Stored
  /** The ttl that the call gives to this result, if any. It may run the caller's code, and throw. */
  ttlOf(result: unknown): number | undefined
}

type Outcome = { stored: Stored } | { error: unknown }

/** The waiters of other threads get this much of an error's name and message. */
const MAX_FAILURE_LENGTH = 2000

function describeFailure(error: unknown): string {
  try {
    const { name, message } = Object(error)
    return (typeof message === 'string' ? `${name ?? 'Error'}: ${message}` : String(error)).slice(0, MAX_FAILURE_LENGTH)
  } catch {
    return 'a value that has no text'
  }
}

/** For a step whose failure must not take the place of the run's own outcome. */
export function unlessFullOrDisposed(step: () => void): void {
  try {
    step()
  } catch (error) {
    const { code } = error as SharedError
    if (code !== 'ERR_POOL_FULL' && code !== 'ERR_DISPOSED') throw error
  }
}

/** A run that this thread is to carry out. It holds the run's lock until `release`. */
class OwnRun {
  /** For this thread's waiters. */
  outcome: Outcome | undefined
  private isSettled = false

  constructor(
    private readonly call: Computation,
    private readonly client: LockClient,
    private readonly run: Run,
    private readonly request: Request,
  ) {
    client.runs.set(run.key, this)
  }

  /** Returns what is in the run's way, if anything is. */
  begin(): Stored | Run | undefined {
    const obstacle = this.run.begin(this.call.path)
    this.isSettled = obstacle !== undefined
    return obstacle
  }

  /** Stores the function's result, and returns it; or the value that another call has stored meanwhile. */
  succeed(result: unknown): Stored {
    const { call, run } = this
    const stored = call.encode(result)
    const ttl = call.ttlOf(result)
    const state = run.end()
    if (state === RunState.Invalidated) return stored
    if (state === RunState.Overruled) return storedValue(call) ?? stored
    const first = run.finish(call.path, stored, ttl) ?? stored
    this.isSettled = true
    if (state === RunState.Awaited) unlessFullOrDisposed(() => run.shareValue(first))
    // The bytes are the function's own, which it may change before the callers have decoded them.
    this.outcome = { stored: typeof first === 'object' ? new Uint8Array(first) : first }
    return this.outcome.stored
  }

  fail(error: unknown): void {
    unlessFullOrDisposed(() => {
      const state = this.run.end()
      if (state === RunState.Alone || state === RunState.Awaited) this.outcome = { error }
      if (state === RunState.Awaited) this.run.shareFailure(describeFailure(error))
    })
  }

  release(): void {
    const { client, run } = this
    try {
      if (!this.isSettled) unlessFullOrDisposed(() => run.abandon(this.call.path))
      run.unlockKey()
    } finally {
      client.runs.delete(run.key)
      client.unlock(this.request)
    }
  }
}

function storedValue({ path, node }: Computation): Stored | undefined {
  return readBlob(path, node, 'use') ?? undefined
}

/** A new run, with its lock. */
export function lockNewRun(node: Node, client: LockClient): [Run, Request] {
  // An id is in use only if its run has lasted for 2^32 others.
  for (;;) {
    const run = new Run(node)
    const request = client.tryAcquire(run, LockFlag.None)
    if (request) return [run, request]
  }
}

/** Starts a run, unless the `once` has a value or a run by now. */
function start(call: Computation, client: LockClient): OwnRun | Run | Outcome {
  checkSignal(call.limits.signal)
  const [run, request] = lockNewRun(call.node, client)
  const own = new OwnRun(call, client, run, request)
  let hasBegun = false
  try {
    const obstacle = own.begin()
    hasBegun = obstacle === undefined
    return obstacle === undefined ? own : obstacle instanceof Run ? obstacle : { stored: obstacle }
  } finally {
    if (!hasBegun) own.release()
  }
}

/** The outcome of a run whose lock this call has been granted, which it gives back. `own` is the run if it was this thread's. */
function outcomeOf(run: Run, own: OwnRun | undefined, client: LockClient, request: Request): Outcome | undefined {
  try {
    const outcome = own ? own.outcome : run.sharedOutcome()
    if (!outcome || !('failure' in outcome)) return outcome
    const message = `The function that another thread ran for this key failed with ${outcome.failure}`
    return { error: failure('ERR_COMPUTE_FAILED', message) }
  } finally {
    client.giveBack(request)
  }
}

/** A value may have been stored while this thread was too busy to see the run end, so a wait that fails looks once more. */
function afterFailedWait(call: Computation, error: unknown): Outcome {
  const stored = storedValue(call)
  return stored === undefined ? { error } : { stored }
}

function settle(outcome: Outcome): Stored {
  if ('error' in outcome) throw outcome.error
  return outcome.stored
}

export async function compute(call: Computation, fn: () => unknown): Promise<Stored> {
  const client = clientOf(call.node.root)
  const wait = new Wait(call.limits)
  let next = start(call, client)
  try {
    while (next instanceof Run) {
      const own = client.runs.get(next.key) as OwnRun | undefined
      next = outcomeOf(next, own, client, await client.acquire(next, LockFlag.Shared, wait)) ?? start(call, client)
    }
  } catch (error) {
    next = afterFailedWait(call, error)
  } finally {
    wait.end()
  }
  if (!(next instanceof OwnRun)) return settle(next as Outcome)
  try {
    // The function starts on a fresh stack, so that a chain of computes can be of any length.
    await undefined
    // An abort is this call's own affair, so it is no outcome of the run.
    checkSignal(call.limits.signal)
    try {
      return next.succeed(await fn())
    } catch (error) {
      next.fail(error)
      throw error
    }
  } finally {
    next.release()
  }
}

/** The caller has checked that this thread may block. */
export function computeSync(call: Computation, fn: () => unknown): Stored {
  checkStack()
  const client = clientOf(call.node.root)
  let next = start(call, client)
  try {
    while (next instanceof Run) {
      next =
        outcomeOf(next, undefined, client, client.acquireSync(next, LockFlag.Shared, call.limits)) ??
        start(call, client)
    }
  } catch (error) {
    next = afterFailedWait(call, error)
  }
  if (!(next instanceof OwnRun)) return settle(next as Outcome)
  try {
    return next.succeed(fn())
  } catch (error) {
    next.fail(error)
    throw error
  } finally {
    next.release()
  }
}
