// Making a pool's memory.
import { Instance, POOL_RANDOM_WORDS } from '../engine/instance'
import { engineModule } from '../engine/module'
import { checkCount } from '../support/checks'
import { failure, outOfRange, type SharedError } from '../support/errors'
import { nodeProcess } from '../support/node'
import { randomWords } from './identity'
import { attachThread, nextPoolName } from './registry'

const WASM_PAGE = 65536
const MIN_BYTES = 256 * 1024
const MAX_BYTES = 2 ** 31
export const DEFAULT_BYTES = 2 ** 30
/** The default is halved down to this, where the platform refuses more. */
const SMALLEST_DEFAULT = 2 ** 24

export function checkMaxBytes(maxBytes: number): number {
  checkCount('maxBytes', maxBytes)
  if (maxBytes < MIN_BYTES || maxBytes > MAX_BYTES) throw outOfRange('maxBytes', 'from 256 KiB to 2 GiB', maxBytes)
  return maxBytes
}

/** Makes a pool, and returns this thread's instance over it. */
export function createPool(initialBytes = 0, maxBytes?: number): Instance {
  if (checkCount('initialBytes', initialBytes) > MAX_BYTES)
    throw outOfRange('initialBytes', 'at most 2 GiB', initialBytes)
  if (maxBytes !== undefined) {
    checkMaxBytes(maxBytes)
    if (initialBytes > maxBytes) throw outOfRange('initialBytes', `at most maxBytes (${maxBytes})`, initialBytes)
  }
  for (let limit = maxBytes ?? Math.max(DEFAULT_BYTES, initialBytes); ; limit /= 2) {
    try {
      // First, so that blocked Wasm is not mistaken for a lack of memory.
      engineModule()
      return newInstance(initialBytes, Math.floor(limit / WASM_PAGE))
    } catch (cause) {
      if ((cause as SharedError).code === 'ERR_WASM_BLOCKED') throw cause
      if (maxBytes === undefined && limit / 2 >= Math.max(SMALLEST_DEFAULT, initialBytes)) continue
      throw noMemory(cause)
    }
  }
}

function noMemory(cause: unknown): SharedError {
  let advice = ', or ask for a smaller maxBytes'
  try {
    new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true })
  } catch {
    // Even the smallest memory is refused, so it is not the size that is in the way.
    advice = '. Each takes gigabytes of address space, whatever its maxBytes'
    if (nodeProcess()) advice += '. Under ulimit -v, run node --disable-wasm-trap-handler'
  }
  const message = `The platform refused another Wasm memory. Put many dicts in one Pool with the pool option${advice}`
  return failure('ERR_NO_MEMORY', message, Error, cause)
}

function newInstance(initialBytes: number, maximum: number): Instance {
  // Room for the header, whose page table takes 1/2048 of the maximum, and for the first blocks.
  const least = Math.ceil(maximum / 2048) + MIN_BYTES / WASM_PAGE
  const initial = Math.min(Math.max(Math.ceil(initialBytes / WASM_PAGE), least), maximum)
  const instance = new Instance(new WebAssembly.Memory({ initial, maximum, shared: true }))
  instance.initPool(maximum, randomWords(POOL_RANDOM_WORDS), nextPoolName())
  attachThread(instance)
  return instance
}
