// One thread's side of the scheduler. The threads are real, so that the synchronous facade can be suspended inside any
// call, but they pass a baton: one runs at a time, and every choice comes from the seed.
import { writeSync } from 'node:fs'
import { Random } from './random.js'
import {
  CALLS,
  CLOCK,
  CONCURRENT,
  FAILED,
  FUSE,
  PAUSED_AT,
  STALLED_UNTIL,
  STATUS,
  SWITCHES,
  THREADS,
  TRAIL,
  WAITS_FOR,
} from './shared.js'

// The kinds of step, as in `assembly/memory/atomics.ts`.
const READ = 0
const WRITE = 1
const NOTIFY = 2
const DONE = 3

const ENDED = 0
const READY = 1
const WAITING = 2

/** No call may take more steps than this, whatever the other threads do or fail to do. */
const STEP_LIMIT = 50_000
/** A bulk call may take this many more for each item. */
const STEPS_AN_ITEM = 200

/** Unwinds a thread that is stopped for good. */
export const DEATH = Object.freeze({ death: true })

export class Scheduler {
  site = 0
  dead = false
  /** The steps so far at which this thread could have been killed. */
  mortalSteps = 0
  /** When the current call first slept, or 0. */
  sleptAt = 0
  failure = ''
  tracing = false
  #steps = 0
  #skipped = false
  #writing = false
  #deathAt = -1
  #plan
  #random
  #switchRate = 0
  #visits

  constructor(id, { batons, state, covered }, heap, sites) {
    Object.assign(this, { id, batons, state, covered, heap, sites })
    this.#visits = new Int32Array(sites.length * 2)
  }

  begin(plan, tracing) {
    this.#plan = plan
    this.#random = new Random(plan.seed, 10 + this.id)
    this.#switchRate = plan.switchRate * (plan.stalled < 0 ? 1 : plan.stalled === this.id ? 3 : 0.1)
    this.#deathAt = [-1, plan.deathAt, plan.relayAt][this.id] ?? -1
    this.#visits.fill(0)
    this.#steps = 0
    this.mortalSteps = 0
    this.dead = this.state[FAILED] !== 0
    this.failure = ''
    this.tracing = tracing
  }

  now() {
    return ++this.state[CLOCK]
  }

  trace(text) {
    if (this.tracing) writeSync(1, `${' '.repeat(this.id * 4)}${this.id}: ${text}\n`)
  }

  /** Keeps the first failure of the schedule. Every thread then dies as it wakes. */
  noteFailure(error) {
    if (error === DEATH || this.state[FAILED]) return
    this.state[FAILED] = 1
    this.failure = `thread ${this.id}, after ${this.sites[this.site]}: ${this.tracing ? error.stack : error.message}`
  }

  /** Fails from inside a call, where the facade might catch an error. */
  fail(message) {
    this.noteFailure(new Error(message))
    this.#die()
  }

  #die() {
    this.dead = true
    throw DEATH
  }

  /** For a death that a promise has swallowed. */
  checkAlive() {
    if (this.dead || this.state[FAILED]) this.#die()
  }

  step(address, kind) {
    if (kind !== DONE) {
      this.#skipped = kind === READ && this.heap.isIdle(address)
      this.#writing = kind !== READ
    }
    if (this.#skipped) return
    if (++this.#steps > STEP_LIMIT) this.fail('A call took too many steps')
    if (this.state[CONCURRENT]) this.#offerSwitch(address, kind)
    if (kind === DONE) return
    this.state[TRAIL] = Math.imul(this.state[TRAIL] ^ address, 0x01000193) + this.site * THREADS + this.id
    if (this.tracing) this.trace(`${this.sites[this.site]} @${address}`)
    if (!this.heap.reaches(address)) this.fail(`The address ${address} is past the memory that this thread knows`)
    if (kind === WRITE && this.heap.isFreed(address)) this.fail(`A write to ${address}, which was freed`)
    if (kind === NOTIFY) this.#wake(address)
  }

  betweenCalls() {
    this.site = 0
    this.#steps = 0
    this.sleptAt = 0
    if (!this.state[CONCURRENT]) return
    this.#mayDie()
    this.state[CALLS]++
    this.#visits.fill(0)
    if (this.#random.chance(0.25)) this.#switchTo(this.#pickOther())
  }

  allowItems(count) {
    this.#steps -= count * STEPS_AN_ITEM
  }

  #mayDie() {
    if (this.mortalSteps++ !== this.#deathAt) return
    this.trace(`dies at ${this.sites[this.site]}`)
    this.covered[this.site] = 1
    this.#die()
  }

  // The chance of a switch falls with each visit to a site in a call, so that a rare path gets as many as a long loop.
  // It is highest just before a write, which acts on what the thread has read.
  #offerSwitch(address, kind) {
    const { state } = this
    if (this.#writing || this.#plan.diesAtReads) this.#mayDie()
    const visits = ++this.#visits[this.site * 2 + Number(kind === DONE)]
    const roll = this.#random.fraction()
    const rate = this.#switchRate * (kind === WRITE ? 5 : 1)
    let next = -1
    if (roll * visits < rate || (state[FUSE] && --state[FUSE] === 0)) next = this.#pickOther()
    else if (kind === DONE && this.#writing && roll > 0.7) next = this.#pausedAt(address)
    if (next < 0) return
    this.covered[this.site] = 1
    state[PAUSED_AT + this.id] = address
    // A stale address is dangerous only once others have had the time to free it and use it again.
    if (this.#random.chance(this.#plan.stallRate)) {
      const longest = this.id === this.#plan.stalled ? 20 : 6
      state[STALLED_UNTIL + this.id] = state[CALLS] + 1 + this.#random.below(longest)
    }
    this.#switchTo(next)
    state[PAUSED_AT + this.id] = 0
  }

  /** A thread that is paused at the word which this one has just written is likely to be in a race with it. */
  #pausedAt(address) {
    for (let id = 0; id < THREADS; id++) {
      if (address && this.state[PAUSED_AT + id] === address && !this.#isStalled(id)) return id
    }
    return -1
  }

  #isStalled(id) {
    return this.state[STALLED_UNTIL + id] > this.state[CALLS]
  }

  #pickOther(evenIfStalled = false) {
    let chosen = -1
    for (let id = 0, seen = 0; id < THREADS; id++) {
      const canRun = this.state[STATUS + id] === READY && (evenIfStalled || !this.#isStalled(id))
      if (canRun && id !== this.id && this.#random.below(++seen) === 0) chosen = id
    }
    return chosen
  }

  /** The next to run when this thread cannot. If there is none, the rest would sleep for ever. */
  #successor() {
    let next = this.#pickOther()
    if (next < 0) next = this.#pickOther(true)
    if (next >= 0) return next
    this.noteFailure(new Error('Every thread that is left is asleep: a lost wake-up, or a lock that was not released'))
    this.wakeAll()
    return this.#pickOther(true)
  }

  wakeAll() {
    for (let id = 0; id < THREADS; id++) if (this.state[STATUS + id] === WAITING) this.state[STATUS + id] = READY
  }

  #pass(next) {
    this.state[SWITCHES]++
    this.state[FUSE] = this.#random.chance(0.25) ? 1 + this.#random.below(24) : 0
    Atomics.store(this.batons, next, 1)
    Atomics.notify(this.batons, next)
  }

  awaitBaton() {
    while (Atomics.exchange(this.batons, this.id, 0) === 0) Atomics.wait(this.batons, this.id, 0)
  }

  #switchTo(next) {
    if (next >= 0) {
      this.#pass(next)
      this.awaitBaton()
      this.state[STALLED_UNTIL + this.id] = 0
    }
    if (this.state[FAILED]) this.#die()
  }

  /** Whether no other thread can run. */
  get isAlone() {
    return this.state.subarray(STATUS, STATUS + THREADS).every((status, id) => status !== READY || id === this.id)
  }

  yield() {
    this.#switchTo(this.#pickOther())
  }

  #wake(address) {
    const { state } = this
    for (let id = 0; id < THREADS; id++) {
      if (state[STATUS + id] === WAITING && state[WAITS_FOR + id] === address) state[STATUS + id] = READY
    }
  }

  /** Sleeps until a notify. It never times out, so a lost wake-up is a failure. */
  sleepOn(address) {
    this.sleptAt ||= this.now()
    this.state[STATUS + this.id] = WAITING
    this.state[WAITS_FOR + this.id] = address
    this.#switchTo(this.#successor())
  }

  join(id) {
    while (this.state[STATUS + id] !== ENDED) this.sleepOn(-id)
  }

  /** On the main thread: lets the workers run. */
  start(workers) {
    this.state.fill(READY, STATUS, STATUS + workers + 1)
    this.state[CONCURRENT] = 1
  }

  /** On the main thread: waits for every worker to end, after a failure too. */
  joinAll() {
    for (let id = 1; id < THREADS; ) {
      try {
        this.join(id)
        id++
      } catch (error) {
        if (error !== DEATH) throw error
      }
    }
    this.state[CONCURRENT] = 0
  }

  /** On a worker: gives up the baton until the next schedule. `report` runs when no failure can follow. */
  end(report) {
    this.state[STATUS + this.id] = ENDED
    this.state[PAUSED_AT + this.id] = 0
    this.#wake(-this.id)
    const next = this.#successor()
    report()
    this.#pass(next)
  }
}
