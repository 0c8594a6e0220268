// Seeded programs of waits on simulated threads, against the rules of docs/locks.md. The rules are stated over what a
// caller can see, so they can judge any build.
import { microtasks } from '../proof/harness/event-loop.js'
import { Random } from '../proof/harness/random.js'
import { SLICE_MS } from './simulation.js'

/** The shared clock counts whole milliseconds, and the engine rounds a deadline up. */
const SLACK_MS = 2
/** A timer that is overdue by this much while its thread goes on using the lock is taken for a fake one. */
const GRACE_MS = 100
const MOVES = 'ask ask ask ask ask try unlock unlock unlock abort abortAndUnlock turn turn turn tick tick pause settle'

const conflict = (a, b) => a.mode === 'exclusive' || b.mode === 'exclusive'

class Program {
  broken = new Set()
  holders = []
  #moment = 0
  /** For each line that had a reader enter in this move, the readers that were right behind it. */
  #admitted = new Map()

  /** `locks` has each thread's view of one lock, with the members of a `LockRef`. */
  constructor(world, locks, seed) {
    this.world = world
    this.random = new Random(seed, 0)
    // A line's place in the queue dates from between `earliest` and `latest`.
    this.lines = world.threads.map((thread, i) => ({ thread, lock: locks[i], waiters: [], earliest: 0, latest: 0 }))
  }

  #rule(name, holds) {
    if (!holds) this.broken.add(name)
  }

  #isLive(call, slack = 0) {
    return !call.controller.signal.aborted && this.world.time < call.deadline + slack
  }

  #hasLapsed(line) {
    return line.waiters.every(({ deadline }) => this.world.time > deadline + SLACK_MS)
  }

  #others(line) {
    return this.lines.filter((other) => other !== line && other.waiters.length)
  }

  #newCall(timeout) {
    const line = this.random.pick(this.lines.filter(({ thread }) => !thread.paused))
    const mode = this.random.pick(['exclusive', 'shared'])
    return { line, mode, deadline: this.world.time + timeout, controller: new AbortController() }
  }

  #granted(call, guard) {
    const { line } = call
    const index = line.waiters.indexOf(call)
    const since = index < 0 ? Infinity : line.earliest
    const earlier = index < 0 ? line.waiters : line.waiters.slice(0, index)
    const isPassed = (other) => this.#isLive(other) && conflict(other, call)
    this.#rule('exclusion', !this.holders.some((other) => conflict(other, call)))
    this.#rule('no run after an abort', !call.controller.signal.aborted)
    this.#rule('order on a thread', !earlier.some(isPassed))
    this.#rule('no run after a late turn', !call.wasLate || this.world.time >= call.deadline + GRACE_MS)
    for (const other of this.#others(line)) {
      const keepsPlace = other.latest < since && other.waiters.some((waiter) => this.#isLive(waiter))
      // Readers that entered together are all at the place of the first.
      const passes = keepsPlace && conflict(other.waiters[0], call) && !this.#admitted.has(line)
      this.#rule('order between threads', !passes)
    }
    for (const waiter of this.lines.flatMap(({ waiters }) => waiters)) if (conflict(waiter, call)) waiter.came = false
    this.holders.push(Object.assign(call, { guard }))
    if (index < 0) return
    line.waiters.splice(index, 1)
    line.earliest = line.latest = ++this.#moment
    const writer = line.waiters.findIndex(({ mode }) => mode === 'exclusive')
    if (call.mode === 'shared') this.#admitted.set(line, line.waiters.slice(0, writer < 0 ? undefined : writer))
  }

  #refused(call, error) {
    const { line, controller } = call
    if (line.waiters.includes(call)) line.waiters.splice(line.waiters.indexOf(call), 1)
    if (controller.signal.aborted) return this.#rule('an abort gives its reason', error === 'aborted')
    if (error.code !== 'ERR_TIMEOUT') throw error
    this.#rule('no early timeout', this.world.time >= call.deadline)
    this.#rule('no timeout after a turn in time', !call.came)
  }

  ask() {
    const timeout = this.random.pick([Infinity, 5, 10, 10, 40])
    const call = this.#newCall(timeout)
    const { line, mode, controller } = call
    const hold = (guard) => new Promise(() => this.#granted(call, guard))
    line.lock.withLock(hold, { mode, timeout, signal: controller.signal }).catch((error) => this.#refused(call, error))
    if (call.guard) return
    if (line.waiters.push(call) === 1) line.earliest = line.latest = ++this.#moment
  }

  try() {
    const call = this.#newCall(Infinity)
    const { lock } = call.line
    let guard
    try {
      guard = this.random.chance(0.5)
        ? lock.tryLock({ mode: call.mode })
        : lock.lockSync({ mode: call.mode, timeout: 0 })
    } catch (error) {
      if (error.code !== 'ERR_TIMEOUT' && error.code !== 'ERR_DEADLOCK') throw error
    }
    if (guard) return this.#granted(call, guard)
    const rivals = [...this.holders, ...this.lines.flatMap((line) => (this.#hasLapsed(line) ? [] : line.waiters))]
    this.#rule(
      'a lapsed waiter holds up no one',
      rivals.some((other) => conflict(other, call)),
    )
  }

  unlock() {
    const call = this.random.pick(this.holders.filter(({ line }) => !line.thread.paused))
    if (!call) return
    this.holders.splice(this.holders.indexOf(call), 1)
    const others = this.#others(call.line)
    const [first] = others.length === 1 && !call.line.waiters.length && !this.holders.length ? others[0].waiters : []
    if (first && conflict(first, call) && this.#hasLapsed(first.line)) first.wasLate = true
    call.guard.unlock()
    return call.line
  }

  abort(line = this.random.pick(this.lines)) {
    if (!line.thread.paused) this.random.pick(line.waiters)?.controller.abort('aborted')
  }

  /** The turn comes, and the signal aborts before the waiter has resumed. That uses up the turn. */
  abortAndUnlock() {
    const line = this.unlock()
    if (!line) return
    this.abort(line)
    line.latest = ++this.#moment
  }

  turn() {
    return this.random.pick(this.lines).thread.turn(this.random.chance(0.5))
  }

  tick() {
    this.world.time += this.random.below(12)
  }

  pause() {
    const { thread } = this.lines[0]
    thread.paused = !thread.paused
  }

  /** Once every loop is idle, the first line that has not lapsed must be waiting for a holder. */
  async settle() {
    const turnAll = async () => {
      for (let busy = true; busy; ) {
        busy = false
        for (const { thread } of this.lines) busy = (await this.#move(() => thread.turn())) || busy
      }
    }
    await turnAll()
    if (this.lines.some(({ thread, waiters }) => thread.paused && waiters.length)) {
      this.world.time += SLICE_MS
      await turnAll()
    }
    const waiting = this.lines.filter((line) => !this.#hasLapsed(line))
    for (const line of waiting.filter(({ thread }) => !thread.paused)) {
      const isFirst = waiting.every((other) => other === line || line.latest < other.earliest)
      const isHeldUp = this.holders.some((holder) => conflict(holder, line.waiters[0]))
      this.#rule('a waiter whose turn has come is served', !isFirst || isHeldUp)
      this.#rule(
        'a timeout ends a wait',
        line.waiters.every((waiter) => this.#isLive(waiter)),
      )
    }
  }

  async #move(move) {
    const result = await move()
    await microtasks()
    for (const [line, readers] of this.#admitted) {
      this.#rule('readers enter together', !readers.some((reader) => line.waiters.includes(reader)))
    }
    this.#admitted.clear()
    for (const line of this.lines) {
      const [first] = line.waiters
      if (!first || !this.#isLive(first) || this.holders.some((holder) => conflict(holder, first))) continue
      if (this.#others(line).every((other) => line.latest < other.earliest)) first.came = true
    }
    return result
  }

  async run(moves) {
    for (let i = 0; i < moves; i++) await this.#move(() => this[this.random.pick(MOVES.split(' '))]())
    this.lines[0].thread.paused = false
    do {
      while (this.holders.length) await this.#move(() => this.unlock())
      await this.#move(() => this.settle())
    } while (this.holders.length)
    this.#rule('every wait ends', !this.lines.some(({ waiters }) => waiters.length))
  }
}

/** Runs one program, and returns the names of the rules that it saw broken. */
export async function brokenRules(world, locks, seed, moves) {
  const program = new Program(world, locks, seed)
  await program.run(moves)
  return program.broken
}
