import { checkOptions } from './checks'
import { LAYOUT } from './engine/binary.generated'
import type { NodeWorker } from './engine/node'
import type { Runtime } from './engine/runtime'
import { wrongType } from './errors'
import { createRuntime } from './threads/memory'
import { register, watch } from './threads/registry'

/** Options of a `Pool`. Sizes are rounded to 64 KiB. */
export interface PoolOptions {
  /** The size to start with. If it equals `maxBytes`, the pool never grows. */
  initialBytes?: number
  /** The limit, from 256 KiB to 2 GiB. Default: 1 GiB, or less where the platform refuses that. */
  maxBytes?: number
}

/** What `Pool.stats` returns. */
export interface PoolStats {
  /** The bytes of all blocks in use. */
  usedBytes: number
  /** The length of the memory, which never shrinks. */
  reservedBytes: number
  /** The limit of `reservedBytes`. */
  maxBytes: number
  /** The threads that have attached and have not been released. */
  threads: number
}

/** Registered, so that a pool from the ESM copy of the library serves the CommonJS copy too. */
const RUNTIME = Symbol.for(`shared-defaultdict runtime ${LAYOUT}`)
const pools = new WeakMap<Runtime, Pool>()

/** One shared memory and its allocator. Any number of dicts can live in it; it is freed when no thread refers to it. */
export class Pool {
  constructor(options?: PoolOptions) {
    const { initialBytes, maxBytes } = checkOptions(options)
    bind(this, createRuntime(initialBytes, maxBytes))
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'Pool'
  }

  /** How much of the pool is in use. */
  stats(): PoolStats {
    const runtime = runtimeOf(this)
    const { engine } = runtime
    return {
      usedBytes: engine.measurePool(),
      reservedBytes: runtime.memory.buffer.byteLength,
      maxBytes: engine.byteLimit(),
      threads: engine.countThreads(),
    }
  }

  /**
   * In Node: when this worker exits or is terminated, releases its locks and its memory. Workers that this thread
   * starts after it made the pool are watched without the call.
   */
  watch(worker: NodeWorker): void {
    if (typeof worker?.threadId !== 'number' || typeof worker.prependOnceListener !== 'function') {
      throw wrongType('worker', 'a Worker of node:worker_threads', worker)
    }
    const runtime = runtimeOf(this)
    register(runtime)
    watch(worker, [runtime])
  }
}

function bind(pool: Pool, runtime: Runtime): Pool {
  pools.set(runtime, pool)
  return Object.defineProperty(pool, RUNTIME, { value: runtime })
}

export function runtimeOf(pool: unknown): Runtime {
  const runtime = (pool as { [RUNTIME]?: Runtime } | undefined)?.[RUNTIME]
  if (!runtime) throw wrongType('pool', 'a Pool from this version of the library', pool)
  return runtime
}

export function poolOf(runtime: Runtime): Pool {
  return pools.get(runtime) ?? bind(Object.create(Pool.prototype), runtime)
}
