// The Wasm module and its exports. Each is documented where `assembly/index.ts` takes it from.
import type { instantiate } from '../../build/engine'
import { failure, type SharedError } from '../errors'
import { BINARY } from './binary.generated'

/** A byte offset in a pool's memory; 0 is none. */
export type Address = number

/** The compiler writes these types. What they call a boolean comes back as 0 or 1. */
export type Engine = Awaited<ReturnType<typeof instantiate>>

let compiled: WebAssembly.Module | undefined

function blocked(cause: unknown): SharedError {
  const advice = "Under a content security policy, add 'wasm-unsafe-eval' to script-src"
  return failure('ERR_WASM_BLOCKED', `WebAssembly is blocked, or lacks threads or SIMD. ${advice}`, Error, cause)
}

function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const characters = atob(text)
  const bytes = new Uint8Array(characters.length)
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i)
  return bytes
}

/** Compiles on first use, so that importing the library does nothing. */
export function engineModule(): WebAssembly.Module {
  try {
    compiled ??= new WebAssembly.Module(fromBase64(BINARY))
    return compiled
  } catch (cause) {
    throw /out of memory/i.test(cause as string) ? cause : blocked(cause)
  }
}

export function newEngine(module: WebAssembly.Module, imports: WebAssembly.Imports): Engine {
  try {
    return new WebAssembly.Instance(module, imports).exports as unknown as Engine
  } catch (cause) {
    // WebKit compiles under any policy, and refuses only now.
    throw (cause as Error).name === 'CompileError' ? blocked(cause) : cause
  }
}
