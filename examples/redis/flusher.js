import { randomUUID } from 'node:crypto'
import { ClientOfflineError, ErrorReply } from 'redis'
import { APPLY, OPEN } from './scripts.js'

/** Small enough that a script does not hold Redis up. */
const BATCH_SIZE = 1000

/** Redis lost writes that it had confirmed. `unsure` has the `[key, count]` pairs that it may or may not have added. */
export class LostWritesError extends Error {
  constructor(unsure) {
    super("Redis has lost this sender's mark or set it back, so counts that it had confirmed may be missing too")
    this.unsure = unsure
  }
}

/** Moves the counts of a `Counter` into a Redis hash, each exactly once. */
export class Flusher {
  #counter
  #client
  #hash
  /** The key of this sender's mark, once Redis has confirmed that it exists. From then on, its absence is a loss. */
  #mark
  /** Drained, and not yet confirmed by Redis. */
  #pending = []
  #confirmed = 0
  /** Whether the next batch was sent before, and so may have been applied. */
  #isRepeat = false
  #lastStep = Promise.resolve()

  constructor(counter, client, hash) {
    this.#counter = counter
    this.#client = client
    this.#hash = hash
  }

  /** Rejects, and adds nothing, unless this Redis and this user can keep exact counts. `flush` checks that too. */
  open() {
    return this.#inTurn(() => this.#open())
  }

  /** Resolves once Redis has all that was counted before the call. If it rejects, the next call sends the rest. */
  flush() {
    return this.#inTurn(() => this.#flush())
  }

  /** Flushes, and removes the mark, which would otherwise stay for good. */
  close() {
    return this.#inTurn(async () => {
      await this.#flush()
      const mark = this.#mark
      this.#mark = undefined
      // A batch that is still on its way finds no mark after this, and adds nothing. A mark that stays does no harm.
      await this.#client.del(mark).catch(() => {})
    })
  }

  /**
   * For a sender that gives up, once no flush is under way. Takes out the `[key, count]` pairs that Redis has not
   * confirmed: it has added none of `unsent`, and may have added any of `unsure`.
   */
  takeRest() {
    const unsure = this.#isRepeat ? this.#pending.splice(-BATCH_SIZE) : []
    const unsent = this.#pending.splice(0).concat(this.#counter.drain())
    // A later batch must not get the numbers of one that Redis may have applied, so it needs a new mark.
    this.#mark = undefined
    this.#isRepeat = false
    return { unsent, unsure }
  }

  #inTurn(step) {
    this.#lastStep = this.#lastStep.then(step, step)
    return this.#lastStep
  }

  async #open() {
    if (this.#mark) return
    // Each attempt has a key of its own, so one that arrives late cannot set a mark in use back to 0.
    const mark = `{${this.#hash}}:sender:${randomUUID()}`
    await this.#client.eval(OPEN, { keys: [this.#hash, mark] })
    this.#mark = mark
    this.#confirmed = 0
  }

  async #flush() {
    await this.#open()
    // Older counts go first. So during an outage new ones add up in the counter, and no queue grows.
    await this.#sendPending()
    this.#pending = this.#counter.drain()
    await this.#sendPending()
  }

  async #sendPending() {
    while (this.#pending.length) {
      const batch = this.#pending.slice(-BATCH_SIZE)
      const isApplied = await this.#send(batch)
      // Without the mark, nothing tells whether a repeat was applied. It goes to the caller, and is never sent again.
      const unsure = !isApplied && this.#isRepeat ? batch : []
      this.#isRepeat = false
      if (!isApplied) {
        this.#mark = undefined
        this.#pending.length -= unsure.length
        throw new LostWritesError(unsure)
      }
      this.#confirmed += batch.length
      this.#pending.length -= batch.length
    }
  }

  async #send(batch) {
    const keys = [this.#hash, this.#mark]
    try {
      return await this.#client.eval(APPLY, { keys, arguments: [this.#confirmed, ...batch.flat()].map(String) })
    } catch (error) {
      // Nothing was added if the client was offline, or if Redis refused the script before its increments.
      const isRefused = error instanceof ErrorReply && !error.message.includes('(in HINCRBY)')
      this.#isRepeat ||= !(isRefused || error instanceof ClientOfflineError)
      throw error
    }
  }
}
