// The Wasm module and its exports. Each is documented where `assembly/index.ts` takes it from.
import type { instantiate } from '../../build/engine'
import { failure, type SharedError } from '../support/errors'
import { BINARY } from './binary.generated'

/** A byte offset in a pool's memory. No block has the address 0. */
export type Address = number

/** The compiler writes these types. What they call a boolean comes back as 0 or 1. */
export type Exports = Awaited<ReturnType<typeof instantiate>>

let compiled: WebAssembly.Module | undefined

function blocked(cause: unknown): SharedError {
  const advice = "Under a content security policy, add 'wasm-unsafe-eval' to script-src"
  return failure('ERR_WASM_BLOCKED', `WebAssembly is blocked here, or lacks threads or SIMD. ${advice}`, Error, cause)
}

const BASE64_DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/'

/** `atob` is missing in an audio worklet and in a bare `vm` realm, where the rest of the library works. */
function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const values = new Uint8Array(128)
  for (let i = 0; i < BASE64_DIGITS.length; i++) values[BASE64_DIGITS.charCodeAt(i)] = i
  const bytes = new Uint8Array((text.length * 3) >> 2)
  for (let from = 0, to = 0; from < text.length; from += 4, to += 3) {
    const high = (values[text.charCodeAt(from)] << 6) | values[text.charCodeAt(from + 1)]
    const low = (values[text.charCodeAt(from + 2)] << 6) | values[text.charCodeAt(from + 3)]
    bytes[to] = high >> 4
    bytes[to + 1] = (high << 4) | (low >> 8)
    bytes[to + 2] = low
  }
  return bytes.subarray(0, bytes.length - Number(text.endsWith('=')) - Number(text.endsWith('==')))
}

/** Compiles on first use, so that importing the library is cheap, and cannot fail. */
export function engineModule(): WebAssembly.Module {
  try {
    compiled ??= new WebAssembly.Module(fromBase64(BINARY))
    return compiled
  } catch (cause) {
    throw /out of memory/i.test(cause as string) ? cause : blocked(cause)
  }
}

export function instantiateEngine(module: WebAssembly.Module, imports: WebAssembly.Imports): Exports {
  try {
    return new WebAssembly.Instance(module, imports).exports as unknown as Exports
  } catch (cause) {
    // WebKit compiles under any policy, and refuses only now.
    throw (cause as Error).name === 'CompileError' ? blocked(cause) : cause
  }
}
