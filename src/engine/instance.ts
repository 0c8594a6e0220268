// One thread's instance of the engine over one pool, and the calls that concern the pool as a whole.
import { ANCESTORS, type ItemType, KEY_WINDOW, POOL_ID, POOL_ID_BYTES, POOL_SEEDS, VALUE } from '../../assembly/abi'
import { now } from '../support/clock'
import { poolFull, tagOf } from '../support/errors'
import { traitsOfCharacter } from '../support/words'
import { addPressure, newBallast } from './ballast'
import { type BulkInput, CallBuffer } from './call-buffer'
import { type Address, type Exports, engineModule, instantiateEngine } from './module'
import { collect, collectEncoded, collectPart } from './results'

/** A thread, as a pool names it. */
export interface Identity {
  /** The number by which a watcher knows the thread: positive if the platform numbers its threads, and else negative. */
  readonly host: number
  /** A random positive number, which tells apart threads whose host numbers are equal. */
  readonly nonce: number
}

/** How many random words `initPool` needs: the pool's id, and the seeds of its hash. */
export const POOL_RANDOM_WORDS = (POOL_SEEDS + KEY_WINDOW - POOL_ID) / 4

/** A text that is equal only for the same pool. Each posted copy of a memory is a new object, so that cannot tell. */
export function poolIdOf(memory: WebAssembly.Memory): string {
  return new Int32Array(memory.buffer, POOL_ID, POOL_ID_BYTES / 4).join()
}

export class Instance {
  readonly module: WebAssembly.Module
  // The linter keeps these two names inside this folder.
  readonly wasm: Exports
  callBuffer!: CallBuffer
  /** The whole memory. It is replaced when the memory grows. */
  poolBytes: Uint8Array
  /** This thread's waiters for the pool's locks, once it uses any. `locks/client.ts` owns it. */
  lockClient: object | undefined = undefined
  readonly ballast = newBallast()
  private reportedBytes = 0

  /** A `module` from a handle spares the thread a compilation. Anything else in its place is ignored. */
  constructor(
    readonly memory: WebAssembly.Memory,
    module?: unknown,
  ) {
    this.module = tagOf(module) === 'WebAssembly.Module' ? (module as WebAssembly.Module) : engineModule()
    this.poolBytes = new Uint8Array(memory.buffer)
    // Each is described in `assembly/host.ts` or `assembly/bulk/host.ts`.
    const host = {
      now,
      clock: (): number => Date.now(),
      grown: (): void => {
        this.poolBytes = new Uint8Array(memory.buffer)
        this.reportSize(this.poolBytes.length)
      },
      fetch: (source: number, offset: number, length: number, target: Address): void => {
        const bytes = (this.callBuffer.outOfLine as Uint8Array[])[source]
        this.poolBytes.set(length === bytes.length ? bytes : bytes.subarray(offset, offset + length), target)
      },
      copyInput: (buffer: number, offset: number, length: number, target: Address): Address => {
        const bytes = (this.callBuffer.bulkInput as BulkInput).buffers[buffer]
        const at = target + ((bytes.byteOffset + offset) & 7)
        this.poolBytes.set(bytes.subarray(offset, offset + length), at)
        return at
      },
      findBuckets: (fold: number, samples: Address, count: number, buckets: Address): void => {
        const { buffer } = this.poolBytes
        const input = this.callBuffer.bulkInput as BulkInput
        input.findBuckets(fold, new Float64Array(buffer, samples, count), new Int32Array(buffer, buckets, count))
      },
      traitsOfCharacter,
      collect: (): unknown => collect(this.callBuffer),
      collectEncoded: (): void => collectEncoded(this.callBuffer),
      collectLong: (type: ItemType, at: Address, length: number, offset: number, total: number): void =>
        collectPart(this.callBuffer, type, this.poolBytes.subarray(at, at + length), offset, total),
    }
    this.wasm = instantiateEngine(this.module, { env: { memory }, host })
  }

  /** Sets up a new memory that may grow to `maxPages` Wasm pages. `name` is three words that no other pool has. */
  initPool(maxPages: number, random: Int32Array, name: number[]): void {
    const words = new Int32Array(this.memory.buffer)
    // The seeds follow the id, of which only the first word stays random.
    words.set(random, POOL_ID / 4)
    words.set(name, POOL_ID / 4 + 1)
    this.wasm.initPool(maxPages)
  }

  /** Has the garbage collector count the pool as at least this large. */
  reportSize(bytes: number): void {
    if (bytes <= this.reportedBytes) return
    addPressure(bytes - this.reportedBytes)
    this.reportedBytes = bytes
  }

  /** Gives this thread its state in the pool. `ancestors` are the host numbers of the threads above it. */
  attachThread({ host, nonce }: Identity, ancestors: number[]): void {
    const address = this.wasm.attachThread(nonce, host)
    if (!address) throw poolFull()
    this.callBuffer = new CallBuffer(this.memory.buffer, address)
    this.callBuffer.put(VALUE, new Uint8Array(new Int32Array(ancestors.slice(0, ANCESTORS)).buffer))
    this.wasm.setLineage(host)
  }

  /** Whether that thread has a state in the pool, and no other thread there has its host number. */
  isAttached({ host, nonce }: Identity): boolean {
    return Boolean(this.wasm.isAttached(nonce, host))
  }

  /** Releases all that a thread and its descendants held. The thread must have ended for certain. */
  releaseThread(host: number, watcher: Identity): void {
    this.wasm.releaseEnded(host, watcher.host)
  }

  /** The bytes in use. Some of them may only be waiting to be freed. */
  usedBytes(): number {
    return this.wasm.usedBytes()
  }

  /** The pool's `maxBytes`. */
  byteLimit(): number {
    return this.wasm.byteLimit()
  }

  /** How much of the pool is in use, once all that can be freed is. */
  stats(): { usedBytes: number; reservedBytes: number; maxBytes: number; threads: number } {
    return {
      usedBytes: this.wasm.measurePool(),
      reservedBytes: this.memory.buffer.byteLength,
      maxBytes: this.byteLimit(),
      threads: this.wasm.countThreads(),
    }
  }
}
