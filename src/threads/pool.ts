import { LAYOUT } from '../engine/binary.generated'
import type { Instance } from '../engine/instance'
import { wrongType } from '../support/errors'
import type { NodeWorker } from '../support/node'
import { checkOptions } from '../support/options'
import { createPool } from './memory'
import { register, watch } from './registry'

/** Options of a `Pool`. Sizes are rounded to 64 KiB. */
export interface PoolOptions {
  /** The size to start with. If it equals `maxBytes`, the pool never grows. Default: about 256 KiB, plus a little for the limit. */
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
const INSTANCE = Symbol.for(`shared-defaultdict instance ${LAYOUT}`)
const pools = new WeakMap<Instance, Pool>()

/**
 * One shared memory and its allocator. Any number of dicts can live in it; it is freed when no thread refers to it.
 * @example
 * const pool = new Pool({ maxBytes: 64 * 2 ** 20 })
 * const hits = new Counter({ pool })
 * const locks = new KeyedLock({ pool })
 */
export class Pool {
  /** Makes an empty pool. */
  constructor(options?: PoolOptions) {
    const { initialBytes, maxBytes } = checkOptions('Pool', options, ['initialBytes', 'maxBytes'])
    bind(this, createPool(initialBytes, maxBytes))
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'Pool'
  }

  /** How much of the pool is in use. */
  stats(): PoolStats {
    return instanceOf(this).stats()
  }

  /**
   * In Node: when this worker exits or is terminated, releases its locks and its memory. Workers that this thread
   * starts after it has imported the library are watched without the call.
   */
  watch(worker: NodeWorker): void {
    if (typeof worker?.threadId !== 'number' || typeof worker.prependOnceListener !== 'function') {
      throw wrongType('worker', "a Worker of node:worker_threads (a browser's workers need no call)", worker)
    }
    const instance = instanceOf(this)
    register(instance)
    watch(worker, [instance])
  }
}

function bind(pool: Pool, instance: Instance): Pool {
  pools.set(instance, pool)
  return Object.defineProperty(pool, INSTANCE, { value: instance })
}

export function instanceOf(pool: unknown): Instance {
  const instance = (pool as { [INSTANCE]?: Instance } | undefined)?.[INSTANCE]
  if (!instance) throw wrongType('pool', 'a Pool from this version of the library', pool)
  return instance
}

export function poolOf(instance: Instance): Pool {
  return pools.get(instance) ?? bind(Object.create(Pool.prototype), instance)
}
