// Making a pool's memory.
import { KEY_WINDOW, PAGE_BITS, POOL_ID, POOL_ID_BYTES, POOL_SEEDS } from '../../assembly/abi'
import { checkCount } from '../checks'
import { engineModule } from '../engine/module'
import { Runtime } from '../engine/runtime'
import { failure, outOfRange } from '../errors'
import { attachThread } from './registry'

const WASM_PAGE = 65536
const MIN_BYTES = 256 * 1024
const MAX_BYTES = 2 ** 31
const DEFAULT_BYTES = 2 ** 30
/** The default is halved down to this, where the platform refuses more. */
const SMALLEST_DEFAULT = 2 ** 24

export function createRuntime(initialBytes = 0, maxBytes?: number): Runtime {
  if (checkCount('initialBytes', initialBytes) > MAX_BYTES)
    throw outOfRange('initialBytes', 'at most 2 GiB', initialBytes)
  if (maxBytes !== undefined) {
    checkCount('maxBytes', maxBytes)
    if (maxBytes < MIN_BYTES || maxBytes > MAX_BYTES) throw outOfRange('maxBytes', 'from 256 KiB to 2 GiB', maxBytes)
    if (initialBytes > maxBytes) throw outOfRange('initialBytes', `at most maxBytes (${maxBytes})`, initialBytes)
  }
  // First, so that blocked Wasm is not mistaken for a lack of memory.
  engineModule()
  for (let limit = maxBytes ?? Math.max(DEFAULT_BYTES, initialBytes); ; limit /= 2) {
    try {
      return newRuntime(initialBytes, Math.floor(limit / WASM_PAGE))
    } catch (cause) {
      if (maxBytes === undefined && limit / 2 >= Math.max(SMALLEST_DEFAULT, initialBytes)) continue
      throw failure(
        'ERR_NO_MEMORY',
        'The platform refused another Wasm memory. Put many dicts in one Pool with the pool option, or ask for a smaller maxBytes',
        Error,
        cause,
      )
    }
  }
}

function newRuntime(initialBytes: number, maximum: number): Runtime {
  // Room for the header, whose page table takes 1/2048 of the maximum, and for the first blocks.
  const least = Math.ceil(maximum / 2048) + MIN_BYTES / WASM_PAGE
  const initial = Math.min(Math.max(Math.ceil(initialBytes / WASM_PAGE), least), maximum)
  const runtime = new Runtime(new WebAssembly.Memory({ initial, maximum, shared: true }))
  // Through private memory: browsers refuse to fill a shared view.
  runtime.bytes.set(crypto.getRandomValues(new Uint8Array(POOL_ID_BYTES)), POOL_ID)
  runtime.bytes.set(crypto.getRandomValues(new Uint8Array(KEY_WINDOW)), POOL_SEEDS)
  // One page short of 2 GiB, so that the end of every block is a positive 32-bit integer.
  runtime.engine.initPool(Math.min(maximum * WASM_PAGE, MAX_BYTES - 1) >> PAGE_BITS)
  attachThread(runtime)
  return runtime
}

export function maxBytesOf(runtime: Runtime): number {
  return Math.ceil((runtime.engine.pageLimit() << PAGE_BITS) / WASM_PAGE) * WASM_PAGE
}
