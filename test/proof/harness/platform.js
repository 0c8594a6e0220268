// The globals that the facade runs on under the scheduler: one memory and one instance for every schedule, seeded
// randomness, a clock that only waiting moves, and a garbage collection between schedules.
import { EventLoop } from './event-loop.js'
import { WASM_PAGE } from './plan.js'
import { Random } from './random.js'
import { DEATH } from './scheduler.js'
import { ALLOCATIONS, DATE, LIVE_BLOCKS, QUOTA, REFUSING, SLICES, TIME } from './shared.js'

/** A wait this long is a slice of an endless one. */
const ENDLESS_MS = 100

export class Platform {
  /** The roots that this thread has made. */
  roots = []
  loop = new EventLoop(() => this.time)
  #plan
  #random
  #host
  #exports
  #slicesSeen = 0
  #references = []
  #finalizers = []

  constructor(module, { memory, state, covered }, scheduler, heap) {
    Object.assign(this, { memory, state, covered, scheduler, heap })
    this.#exports = this.#guard(new WebAssembly.Instance(module, this.#imports()).exports)
  }

  begin(plan) {
    this.#plan = plan
    this.#random = new Random(plan.seed, 20 + this.scheduler.id)
    this.loop.reset()
    this.roots = []
    this.heap.reach = WASM_PAGE
    for (const reference of this.#references.splice(0)) reference.target = undefined
    for (const finalize of this.#finalizers.splice(0)) finalize()
  }

  get time() {
    return this.state[TIME]
  }

  set time(ms) {
    this.state[TIME] = ms
  }

  get date() {
    return this.state[DATE] || this.time
  }

  set date(ms) {
    this.state[DATE] = ms
  }

  /** Lets this much time pass, after which every sleep runs out once. */
  endSlices(ms) {
    this.time += ms
    this.state[SLICES]++
    this.scheduler.wakeAll()
  }

  /** Whether that has happened since this thread last read its wake word. */
  get sliceHasEnded() {
    return this.state[SLICES] !== this.#slicesSeen
  }

  #isFull(mayUseReserve) {
    const { state } = this
    const { fullAt, refusal, reserve } = this.#plan
    const index = state[ALLOCATIONS]++
    if (index === fullAt) state[QUOTA] = state[LIVE_BLOCKS]
    if (fullAt < 0 || index <= fullAt) return index === fullAt
    return refusal === 'quota' ? state[LIVE_BLOCKS] >= state[QUOTA] + (mayUseReserve ? reserve : 0) : refusal === 'all'
  }

  #refuses(mayUseReserve) {
    if (!this.state[REFUSING] || !this.#isFull(mayUseReserve)) return false
    this.covered[this.scheduler.site] = 1
    this.scheduler.trace(`refused: ${this.scheduler.sites[this.scheduler.site]}`)
    return true
  }

  #imports() {
    const { scheduler, heap } = this
    return {
      env: { memory: this.memory },
      host: {
        now: () => this.#host.now(),
        clock: () => this.#host.clock(),
        grown: () => this.#host.grown(),
        fetch: (...args) => this.#host.fetch(...args),
        copyInput: (...args) => this.#host.copyInput(...args),
        findBuckets: (...args) => this.#host.findBuckets(...args),
        traitsOfCharacter: (code) => this.#host.traitsOfCharacter(code),
        collect: () => this.#host.collect(),
        collectEncoded: () => this.#host.collectEncoded(),
        collectLong: (...args) => this.#host.collectLong(...args),
        step: (address, kind) => scheduler.step(address, kind),
        refuses: (mayUseReserve) => this.#refuses(mayUseReserve),
        allocated: (block, bytes) => {
          if (scheduler.tracing) scheduler.trace(`allocated ${bytes} bytes @${block}`)
          if (block) heap.allocated(block, bytes)
        },
        freeing: (block) => {
          if (scheduler.tracing) scheduler.trace(`frees @${block}`)
          heap.freeing(block)
        },
      },
      probes: {
        site: (id) => {
          scheduler.site = id
        },
        resize: (pages) => {
          if (pages) scheduler.step(0, 1)
          return heap.grow(pages, this.#plan.platformBytes)
        },
        reachable: () => heap.reach,
        outOfReach: (address) => scheduler.fail(`The address ${address} is past the memory that this thread knows`),
        spinning: () => scheduler.fail('A loop does not end'),
      },
    }
  }

  #tokenOf(root) {
    return new Float64Array(this.memory.buffer, root + this.heap.layout.ROOT_ID, 1)[0]
  }

  /** A dead thread runs no `finally`, so what the facade calls on the way out must do nothing. */
  #guard(exports) {
    const { scheduler } = this
    const guarded = Object.entries(exports).map(([name, call]) => [
      name,
      (...args) => {
        if (scheduler.dead) throw DEATH
        try {
          const result = call(...args)
          if (name === 'newRoot' && result) this.roots.push({ root: result, token: this.#tokenOf(result) })
          return result
        } catch (error) {
          scheduler.noteFailure(error)
          scheduler.dead = true
          throw DEATH
        }
      },
    ])
    return Object.fromEntries(guarded)
  }

  #wait(words, index, value, ms) {
    if (words[index] !== value) return 'not-equal'
    if (ms >= ENDLESS_MS) {
      this.scheduler.sleepOn(words.byteOffset + index * 4)
      return 'ok'
    }
    this.scheduler.yield()
    this.time += ms
    return 'timed-out'
  }

  /** A view of the whole memory ends where the thread believes that the memory does. */
  #shortened(View) {
    const { buffer } = this.memory
    const { heap } = this
    function Shortened(source, start, length) {
      if (source !== buffer || start !== undefined) return new View(source, start, length)
      return new View(buffer, 0, heap.reach / (View.BYTES_PER_ELEMENT ?? 1))
    }
    Shortened.prototype = View.prototype
    return Object.assign(Shortened, { from: View.from?.bind(View), of: View.of?.bind(View) })
  }

  /** The arguments of the bundled facade. */
  globals() {
    const { memory, scheduler, loop } = this
    const references = this.#references
    const finalizers = this.#finalizers
    const instantiate = (imports) => {
      this.#host = imports.host
      this.#exports.resetInstance()
      return this.#exports
    }
    const wasm = {
      Module: class {},
      Memory: new Proxy(WebAssembly.Memory, { construct: () => memory }),
      Instance: class {
        constructor(_module, imports) {
          this.exports = instantiate(imports)
        }
      },
    }
    const atomics = Object.assign(Object.create(Atomics), {
      waitAsync: loop.waitAsync,
      notify: loop.notify,
      load: (words, index) => {
        scheduler.checkAlive()
        this.#slicesSeen = this.state[SLICES]
        scheduler.step(words.byteOffset + index * 4, 0)
        return words[index]
      },
      wait: (words, index, value, ms) => {
        if (index) scheduler.step(words.byteOffset + index * 4, 0)
        return this.#wait(words, index, value, ms)
      },
    })
    const getRandomValues = (array) => {
      const words = new Int32Array(array.buffer, array.byteOffset, array.byteLength / 4)
      for (let i = 0; i < words.length; i++) words[i] = this.#random.word()
      return array
    }
    class Reference {
      constructor(target) {
        this.target = target
        references.push(this)
      }
      deref() {
        return this.target
      }
    }
    class Registry {
      constructor(finalize) {
        this.register = (_target, held) => finalizers.push(() => finalize(held))
      }
    }
    const views = [Uint8Array, Int32Array, DataView].map((View) => this.#shortened(View))
    const clock = { now: () => this.time }
    const date = { now: () => this.date }
    const timers = [loop.setTimeout, loop.clearTimeout]
    return [wasm, atomics, clock, { getRandomValues }, Reference, Registry, ...views, date, ...timers]
  }
}
