// The promise forms of keyed locks: several waiters on a thread, both modes, timeouts, aborts, and a thread that pauses.
// Each worker runs a simulated event loop, which the scheduler can stop inside any step of the engine.
import assert from 'node:assert/strict'
import { describeCalls } from '../checks/linearize.js'
import { microtasks } from '../harness/event-loop.js'
import { locks as blocking, KEYS, requestsOf } from './locks.js'

const TIMEOUTS = [0, 2, 2, 5, 9]
/** A timer further off than this only keeps the process alive. */
const SLICE_MS = 250
const MAX_MOVES = 2000
const MAX_YIELDS = 100

export class Program {
  /** The calls that wait, and those that hold, in the order that they were made. */
  pending = new Set()
  held = new Set()

  constructor(thread, locks) {
    const { random, scheduler, platform, plan } = thread
    Object.assign(this, { thread, locks, random, scheduler, platform, loop: platform.loop })
    this.pauses = thread.id === plan.workers && random.chance(0.4)
  }

  #randomKey() {
    return KEYS[this.random.below(Math.ceil(KEYS.length * this.thread.plan.spread * 0.7))]
  }

  #randomCall() {
    const { random } = this
    const way = random.pick(['with', 'with', 'with', 'with', 'all', 'all', 'try', 'sync'])
    const keys = way === 'all' ? [this.#randomKey(), random.pick(KEYS)] : [this.#randomKey()]
    const mode = random.pick(this.thread.scenario.modes ?? ['exclusive', 'shared'])
    const timeout = way === 'sync' ? 2 : this.pauses || random.chance(0.4) ? random.pick(TIMEOUTS) : Infinity
    const controller = way !== 'sync' && random.chance(0.4) ? new AbortController() : undefined
    return { way, keys, mode, timeout, controller }
  }

  ask({ way, keys, mode, timeout, controller } = this.#randomCall()) {
    const { locks, thread } = this
    const options = { mode, timeout, signal: controller?.signal }
    const record = thread.open('acquire', keys, [way, mode, String(timeout)])
    // It joins a wait queue, whose place in the engine's queue is older than this call.
    record.inherits = [...this.pending].some((other) => other.keys.some((key) => keys.includes(key)))
    const call = { record, keys, mode, controller, deadline: this.platform.time + timeout }
    this.pending.add(call)
    const granted = (guard) => this.#granted(call, guard)
    const refused = (error) => this.#refused(call, error)
    try {
      if (way === 'try') granted(locks.tryLock(keys[0], { mode }))
      else if (way === 'sync') granted(locks.lockSync(keys[0], options))
      else if (way === 'all') locks.lockAll(keys, options).then(granted, refused)
      else locks.withLock(keys[0], (guard) => granted(guard) ?? new Promise(() => {}), options).catch(refused)
    } catch (error) {
      refused(error)
    }
    if (this.pending.has(call) && timeout === Infinity && !record.inherits) record.sleptAt = this.scheduler.now()
  }

  #granted(call, guard) {
    if (this.scheduler.dead) return
    this.pending.delete(call)
    this.thread.close(call.record, guard ? { abandoned: guard.abandoned } : null)
    if (!guard) return
    this.held.add(Object.assign(call, { guard }))
    if (call.record.args[0] !== 'with') return
    assert(!call.controller?.signal.aborted, 'A function ran after its signal had aborted')
  }

  #refused(call, error) {
    if (this.scheduler.dead) return
    const { record } = call
    this.pending.delete(call)
    if (error.code === 'ERR_POOL_FULL' && this.thread.mayRunOut) record.full = true
    else if (error === 'aborted' || error.code === 'ERR_DEADLOCK') record.gaveUp = true
    else if (error.code !== 'ERR_TIMEOUT') this.scheduler.noteFailure(error)
    else if (this.platform.time < call.deadline) this.scheduler.noteFailure(new Error('A wait timed out early'))
    this.thread.close(record, null)
  }

  unlock() {
    const call = this.random.pick([...this.held])
    if (this.held.delete(call)) this.thread.call('unlock', call.keys, [call.record.start], () => call.guard.unlock())
  }

  abort() {
    const call = this.random.pick([...this.pending])
    if (!call?.controller) return
    call.record.abortedAt = this.scheduler.now()
    call.controller.abort('aborted')
  }

  turn() {
    const { loop } = this
    return this.random.chance(0.5) ? loop.runWake() || loop.runTimer() : loop.runTimer() || loop.runWake()
  }

  /** Makes one move, and runs its microtasks. */
  async step(move) {
    this.scheduler.betweenCalls()
    move()
    await microtasks()
    this.scheduler.checkAlive()
  }

  /** Stops the event loop, with waits whose time runs out, until every other worker has ended. */
  async pause() {
    while (this.held.size) await this.step(() => this.unlock())
    this.platform.endSlices(SLICE_MS)
    for (let id = 1; id < this.thread.id; id++) this.scheduler.join(id)
  }

  /** Lets the others run, and tells whether they all came to sleep. */
  settle() {
    const { scheduler } = this
    for (let i = 0; i < MAX_YIELDS && !scheduler.isAlone; i++) scheduler.yield()
    return scheduler.isAlone
  }

  /** Keeps its locks until the others sleep, so that its unlock cannot make up for a wake-up that was lost. */
  linger() {
    const { thread } = this
    if (this.settle()) thread.close(thread.open('quiet', [], []), null)
  }

  /** With nothing left to ask: unlocks, or else waits. A sleep runs out only when a thread pauses. */
  finish() {
    const { loop, platform } = this
    if (this.held.size) return this.unlock()
    if (this.turn() || loop.runWake(platform.sliceHasEnded)) return
    const wait = loop.nextTimer?.at - platform.time
    if (wait < SLICE_MS) {
      this.scheduler.yield()
      platform.time += 1
    } else this.scheduler.sleepOn(loop.awaited)
  }

  async finishAll() {
    for (let moves = 0; this.pending.size || this.held.size; moves++) {
      assert(moves < MAX_MOVES, 'A wait does not end')
      await this.step(() => this.finish())
    }
  }
}

async function play(thread, locks, calls) {
  const program = new Program(thread, locks)
  const { random, platform } = thread
  for (let left = calls; left > 0; ) {
    const move = random.pick(['ask', 'ask', 'ask', 'ask', 'unlock', 'unlock', 'abort', 'turn', 'turn', 'tick', 'both'])
    if (move === 'ask') left--
    await program.step(() => {
      if (move === 'tick') platform.time += random.below(4)
      else if (move !== 'both') program[move]()
      else {
        program.unlock()
        program.abort()
      }
    })
  }
  if (thread.id === 2) await program.step(() => program.linger())
  if (program.pauses) await program.pause()
  await program.finishAll()
}

/** Whether a call was granted while an earlier one of its thread, which it conflicts with, was still waiting. */
export function passes(later, earlier) {
  const conflict = [later, earlier].some(({ args }) => args[1] === 'exclusive')
  const waited = earlier.args[2] === 'Infinity' && !(earlier.abortedAt < later.end) && !earlier.full
  const sameKey = earlier.path.length === 1 && later.path.includes(earlier.path[0])
  const between = earlier.start < later.start && later.end < earlier.end
  return later.result && earlier.thread === later.thread && sameKey && conflict && waited && between
}

/** Whether a call slept, at a moment when all did, with no other to wait for. */
function sleptThroughItsTurn(request, requests, quiet) {
  const isThere = (other) => other.start < quiet.start && quiet.start < other.goneBy
  const isRival = (other) =>
    other !== request && (other.exclusive || request.exclusive) && other.path.some((key) => request.path.includes(key))
  const slept = request.thread !== quiet.thread && request.args[2] === 'Infinity' && quiet.start < request.end
  return slept && isThere(request) && !request.diedAt && !requests.some((other) => isRival(other) && isThere(other))
}

export const lockPromises = {
  ...blocking,
  // The main thread runs no event loop, and takes its turns with the blocking forms.
  work: (thread, locks, calls) => (thread.id ? play : blocking.work)(thread, locks, calls),
  check(history, deaths) {
    blocking.check(history, deaths)
    const calls = requestsOf(history, deaths)
    const quiet = history.find(({ op }) => op === 'quiet')
    const sleeper = quiet && calls.find((call) => sleptThroughItsTurn(call, calls, quiet))
    if (sleeper) assert.fail(`The call at ${sleeper.start} slept through its turn:${describeCalls(history)}`)
    const passer = calls.find((later) => calls.some((earlier) => passes(later, earlier)))
    if (passer) assert.fail(`The call at ${passer.start} passed one of its own thread:${describeCalls(history)}`)
  },
}
