// Several threads in one: each is a copy of the built library, with its own event loop on one simulated clock. A test
// decides when a loop turns, so it can keep a thread busy or paused. LIBRARY names another build's `index.cjs`.
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { EventLoop, microtasks } from '../proof/harness/event-loop.js'

const source = readFileSync(process.env.LIBRARY ?? createRequire(import.meta.url).resolve('shared-defaultdict'), 'utf8')
const load = new Function(
  'module',
  'globalThis',
  'Date',
  'performance',
  'setTimeout',
  'clearTimeout',
  'Atomics',
  'WebAssembly',
  'Symbol',
  source,
)

/** Every sleep of the library runs out after this long. */
export const SLICE_MS = 250

class Thread {
  paused = false
  /** How many calls this thread has made into the engine. */
  engineCalls = 0

  constructor(world, symbols) {
    const clock = { now: () => world.time }
    const loop = new EventLoop(clock.now)
    // Nothing else runs while a thread blocks, so its sleep always runs out.
    const wait = (words, index, value, ms) => {
      if (words[index] !== value) return 'not-equal'
      world.time += ms
      return 'timed-out'
    }
    const atomics = Object.assign(Object.create(Atomics), { wait, waitAsync: loop.waitAsync, notify: loop.notify })
    const module = {}
    load(module, { TextDecoder }, clock, clock, loop.setTimeout, loop.clearTimeout, atomics, this.#counting(), symbols)
    Object.assign(this, { loop, lib: module.exports })
  }

  #counting() {
    const counted = ([name, call]) => [
      name,
      (...args) => {
        this.engineCalls++
        return call(...args)
      },
    ]
    const exportsOf = (...args) => Object.entries(new WebAssembly.Instance(...args).exports).map(counted)
    class Instance {
      constructor(module, imports) {
        this.exports = Object.fromEntries(exportsOf(module, imports))
      }
    }
    return Object.create(WebAssembly, { Instance: { value: Instance } })
  }

  /** Runs one timer or wake-up, and its microtasks. Tells whether there was one. */
  async turn(timersFirst = true) {
    const { loop } = this
    const wake = () => loop.runWake(loop.sleepIsOver)
    if (this.paused || !(timersFirst ? loop.runTimer() || wake() : wake() || loop.runTimer())) return false
    await microtasks()
    return true
  }
}

export class World {
  // The engine keeps 32 bits of the clock, which wrap a moment after this.
  time = 2 ** 41 - 50

  /** `symbols` stands in for `Symbol`. */
  constructor(threads, symbols = Symbol) {
    this.threads = Array.from({ length: threads }, () => new Thread(this, symbols))
  }

  /** Makes an object on the first thread, and returns each thread's view of it. */
  share(create) {
    this.handle = create(this.threads[0].lib).share()
    return this.threads.map(({ lib }) => lib.attach(this.handle))
  }

  /** Turns every loop that is not paused until none has anything to do. */
  async settle(timersFirst) {
    await microtasks()
    for (let busy = true; busy; ) {
      busy = false
      for (const thread of this.threads) while (await thread.turn(timersFirst)) busy = true
    }
  }

  async pass(ms) {
    this.time += ms
    await this.settle()
  }
}

/** An object whose `state` follows a promise: 'pending', then its value, or the code or reason of its rejection. */
export function track(promise) {
  const tracked = { state: 'pending' }
  const settle = (outcome) => Object.assign(tracked, { state: outcome?.code ?? outcome })
  promise.then(settle, settle)
  return tracked
}
