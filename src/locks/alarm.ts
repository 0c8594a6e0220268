// Sleeping on a thread's wake word. A waker raises the word after its change, and a sleeper reads the word before it
// looks for that change, so no wake-up is lost.
import { CALL_STATUS, CALL_WAKE } from '../../assembly/abi'
import { clearRealTimeout, MAX_DELAY, setRealTimeout } from '../engine/clock'
import { failure } from '../errors'

const WAKE = CALL_WAKE >> 2

/**
 * Every sleep ends after this long: some engines cannot end a thread in an endless wait, a waker can die, and no one
 * tells of a request that lapses.
 */
const SLICE_MS = 250
/** Without `Atomics.waitAsync`, the word is polled at an interval that grows to this. */
const MAX_POLL_MS = 16

type WaitAsync = (words: Int32Array, index: number, value: number, ms: number) => { value: Promise<string> | string }

let mayBlock: boolean | undefined

/** Throws on a thread that may not block, whether or not the call would have to. */
export function checkMayBlock(words: Int32Array, call: string): void {
  if (mayBlock === undefined) {
    try {
      // No status is negative, so this returns at once where it is allowed.
      mayBlock = Atomics.wait(words, CALL_STATUS >> 2, -1, 0) === 'not-equal'
    } catch {
      mayBlock = false
    }
  }
  if (!mayBlock)
    throw failure('ERR_WOULD_BLOCK', `A page's main thread may not block. Use ${call}() in place of ${call}Sync()`)
}

/** Blocks until `isDone`, or returns false at the deadline, which is a time of `performance.now()`. */
export function blockUntil(words: Int32Array, isDone: () => boolean, deadline: number): boolean {
  for (let left = Infinity; ; ) {
    const seen = Atomics.load(words, WAKE)
    if (isDone()) return true
    left = Math.min(left, deadline - performance.now())
    if (left <= 0) return false
    const slice = Math.min(left, SLICE_MS)
    // The sleeps count too, since no one can move a fake clock while this thread is blocked.
    if (Atomics.wait(words, WAKE, seen, slice) === 'timed-out') left -= slice
  }
}

export class Alarm {
  private listening = false
  private running = false
  private keepAlive: ReturnType<typeof setTimeout> | undefined
  private pollMs = 0

  constructor(
    private readonly words: Int32Array,
    private readonly onWake: () => void,
  ) {}

  /** While this is on, `onWake` runs after each wake-up and each slice, and the process stays alive. */
  listen(on: boolean): void {
    this.pollMs = 0
    if (on === this.listening) return
    this.listening = on
    if (on) {
      // A pending `waitAsync` does not keep Node alive; this timer does.
      this.keepAlive = setRealTimeout(() => this, MAX_DELAY)
      if (!this.running) this.sleep()
    } else {
      clearRealTimeout(this.keepAlive)
      // Ends the pending wait, which would keep the pool from being collected.
      Atomics.notify(this.words, WAKE)
    }
  }

  /** It rests on promises and `waitAsync`, which fake timers leave alone. */
  private async sleep(): Promise<void> {
    const { waitAsync } = Atomics as { waitAsync?: WaitAsync }
    this.running = true
    for (await 0; this.listening; ) {
      const seen = Atomics.load(this.words, WAKE)
      this.onWake()
      if (!this.listening) break
      await (waitAsync?.(this.words, WAKE, seen, SLICE_MS).value ??
        new Promise((resolve) => setRealTimeout(resolve, Math.min(this.pollMs++, MAX_POLL_MS))))
    }
    this.running = false
  }
}
