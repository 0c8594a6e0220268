// Sleeping on a thread's wake word. A waker raises the word after its change, and a sleeper reads the word before it
// looks for that change, so no wake-up is lost.
import { MAIL_STATUS } from '../../assembly/abi'
import { failure } from '../errors'

/** Every sleep ends after this long: some engines cannot end a thread in an endless wait, and a waker can die. */
const SLICE_MS = 250
/** Without `Atomics.waitAsync`, the word is polled at an interval that grows to this. */
const MAX_POLL_MS = 16

type WaitAsync = (words: Int32Array, index: number, value: number) => { async: boolean; value: Promise<string> }

let mayBlock: boolean | undefined

/** Throws on a thread that may not block, whether or not the call would have to. */
export function checkMayBlock(words: Int32Array, call: string): void {
  if (mayBlock === undefined) {
    try {
      // No status is negative, so this returns at once where it is allowed.
      mayBlock = Atomics.wait(words, MAIL_STATUS >> 2, -1, 0) === 'not-equal'
    } catch {
      mayBlock = false
    }
  }
  if (!mayBlock)
    throw failure('ERR_WOULD_BLOCK', `A page's main thread may not block. Use ${call}() in place of ${call}Sync()`)
}

export class Alarm {
  readonly #words: Int32Array
  readonly #index: number
  readonly #onWake: () => void
  #listening = false
  #asleep = false
  #timer: ReturnType<typeof setTimeout> | undefined
  #pollMs = 0

  constructor(words: Int32Array, index: number, onWake: () => void) {
    this.#words = words
    this.#index = index
    this.#onWake = onWake
  }

  /** Blocks until `isDone`, or returns false at the deadline. */
  blockUntil(isDone: () => boolean, deadline: number): boolean {
    for (;;) {
      const seen = Atomics.load(this.#words, this.#index)
      if (isDone()) return true
      const left = deadline - performance.now()
      if (left <= 0) return false
      Atomics.wait(this.#words, this.#index, seen, Math.min(left, SLICE_MS))
    }
  }

  /** While this is on, `onWake` runs after each wake-up, and the process stays alive. */
  listen(on: boolean): void {
    this.#pollMs = 0
    if (on === this.#listening) return
    this.#listening = on
    if (on) {
      queueMicrotask(() => this.#wake())
      return
    }
    clearTimeout(this.#timer)
    // Ends the pending wait, which would keep the pool from being collected.
    if (this.#asleep) Atomics.notify(this.#words, this.#index)
  }

  #wake(): void {
    if (!this.#listening) return
    const seen = Atomics.load(this.#words, this.#index)
    this.#onWake()
    if (!this.#listening) return
    const { waitAsync } = Atomics as { waitAsync?: WaitAsync }
    clearTimeout(this.#timer)
    // A pending `waitAsync` does not keep Node alive; this timer does.
    this.#timer = setTimeout(() => this.#wake(), waitAsync ? SLICE_MS : this.#pollMs)
    this.#pollMs = Math.min(this.#pollMs + 1, MAX_POLL_MS)
    if (!waitAsync || this.#asleep) return
    this.#asleep = true
    Promise.resolve(waitAsync(this.#words, this.#index, seen).value).then(() => {
      this.#asleep = false
      this.#wake()
    })
  }
}
