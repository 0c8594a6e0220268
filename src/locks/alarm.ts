// Sleeping on a thread's wake word. A waker raises the word after its change, and a sleeper reads the word before it
// looks for that change, so no wake-up is lost.
import type { WakeWord } from '../engine/locks'
import { clearRealTimeout, MAX_DELAY, setRealTimeout } from '../support/clock'

/**
 * Every sleep ends after this long: some engines cannot end a thread in an endless wait, a waker can die, and no one
 * tells of a request that times out.
 */
const SLICE_MS = 250
/** Without `Atomics.waitAsync`, the word is polled at an interval that grows to this. */
const MAX_POLL_MS = 16

/** Blocks until `isDone`, or returns false at the deadline, which is a time of `performance.now()`. */
export function blockUntil(word: WakeWord, isDone: () => boolean, deadline: number): boolean {
  for (let left = Infinity; ; ) {
    const seen = word.read()
    if (isDone()) return true
    left = Math.min(left, deadline - performance.now())
    if (left <= 0) return false
    const slice = Math.min(left, SLICE_MS)
    // The sleeps count too, since no one can move a fake clock while this thread is blocked.
    if (word.wait(seen, slice)) left -= slice
  }
}

/** The same without blocking. */
export class Alarm {
  private listening = false
  private running = false
  private keepAlive: ReturnType<typeof setTimeout> | undefined
  private pollMs = 0

  constructor(
    private readonly word: WakeWord,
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
      this.word.notify()
    }
  }

  /** It rests on promises and `waitAsync`, which fake timers leave alone. */
  private async sleep(): Promise<void> {
    this.running = true
    for (await 0; this.listening; ) {
      const seen = this.word.read()
      this.onWake()
      if (!this.listening) break
      await (this.word.waitAsync(seen, SLICE_MS) ??
        new Promise((resolve) => setRealTimeout(resolve, Math.min(this.pollMs++, MAX_POLL_MS))))
    }
    this.running = false
  }
}
