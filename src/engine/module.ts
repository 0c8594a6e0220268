// The Wasm module and its exports. Each is documented where `assembly/index.ts` takes it from.
import type { instantiate } from '../../build/engine'
import { failure } from '../errors'
import { BINARY } from './binary.generated'

/** A byte offset in a pool's memory; 0 is none. */
export type Address = number

/** The compiler writes these types. What they call a boolean comes back as 0 or 1. */
export type Engine = Awaited<ReturnType<typeof instantiate>>

let compiled: WebAssembly.Module | undefined

/** Compiles on first use, so that importing the library does nothing. */
export function engineModule(): WebAssembly.Module {
  if (compiled) return compiled
  // As `assembly/tools/embed.js` wrote it.
  const bytes: number[] = []
  for (let at = 0; at < BINARY.length; ) {
    const code = BINARY.charCodeAt(at++)
    bytes.push(code < 126 ? code : BINARY.charCodeAt(at++) + (code === 126 ? 90 : 160))
  }
  try {
    compiled = new WebAssembly.Module(new Uint8Array(bytes))
    return compiled
  } catch (cause) {
    throw failure(
      'ERR_WASM_BLOCKED',
      "WebAssembly is blocked here, or lacks threads or SIMD. Under a content security policy, add 'wasm-unsafe-eval' to script-src",
      Error,
      cause,
    )
  }
}
