// A thread's timers and `Atomics.waitAsync` on a simulated clock. Nothing fires by itself: a test says when.

export class EventLoop {
  #now
  #timers = new Set()
  #sleep

  /** `now` reads the clock that the threads share. */
  constructor(now) {
    this.#now = now
  }

  reset() {
    this.#timers.clear()
    this.#sleep = undefined
  }

  setTimeout = (run, ms = 0) => {
    const timer = { run, at: this.#now() + ms }
    this.#timers.add(timer)
    return timer
  }

  clearTimeout = (timer) => this.#timers.delete(timer)

  waitAsync = (words, index, value, ms = Infinity) => {
    if (words[index] !== value) return { async: false, value: 'not-equal' }
    const promise = new Promise((resolve) => {
      this.#sleep = { words, index, value, resolve, until: this.#now() + ms }
    })
    return { async: true, value: promise }
  }

  /** A thread notifies only itself. The engine's notifies show as a change of the word. */
  notify = () => {
    if (this.#sleep) this.#sleep.value = undefined
  }

  /** The address of the word that the thread awaits, if any. */
  get awaited() {
    return this.#sleep && this.#sleep.words.byteOffset + this.#sleep.index * 4
  }

  get sleepIsOver() {
    return this.#sleep?.until <= this.#now()
  }

  get nextTimer() {
    return [...this.#timers].reduce((first, timer) => (first?.at <= timer.at ? first : timer), undefined)
  }

  /** Runs the first timer that is due, and tells whether there was one. */
  runTimer() {
    const timer = this.nextTimer
    if (!(timer?.at <= this.#now())) return false
    this.#timers.delete(timer)
    timer.run()
    return true
  }

  /** Ends the pending `waitAsync` if it was woken or `hasRunOut`. Tells whether it did. */
  runWake(hasRunOut = false) {
    const sleep = this.#sleep
    const woken = sleep && sleep.words[sleep.index] !== sleep.value
    if (!woken && !(sleep && hasRunOut)) return false
    this.#sleep = undefined
    sleep.resolve(woken ? 'ok' : 'timed-out')
    return true
  }
}

/** Resolves once every microtask has run. */
export function microtasks() {
  return new Promise(setImmediate)
}
