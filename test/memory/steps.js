// Counts the steps of the release engine. A step is a call of one of its functions, or one turn of a loop, so a loop of
// plain reads counts as much as one of atomics.
import { readFileSync } from 'node:fs'
import binaryen from 'assemblyscript/binaryen'
import { withEngines } from '../support/engines.js'

function withCounting(binary) {
  const module = binaryen.readBinaryWithFeatures(binary, binaryen.Features.All)
  module.runPasses(['log-execution'])
  module.setFeatures(
    binaryen.Features.Atomics |
      binaryen.Features.SIMD128 |
      binaryen.Features.SignExt |
      binaryen.Features.NontrappingFPToInt |
      binaryen.Features.MutableGlobals,
  )
  return new WebAssembly.Module(module.emitBinary())
}

const counting = withCounting(readFileSync(new URL('../../build/engine.wasm', import.meta.url)))
const { Instance } = WebAssembly
let steps = 0

function instantiate({ env, host }) {
  const log_execution = () => {
    steps++
  }
  return new Instance(counting, { env, host: { ...host, log_execution } })
}

/** Runs `make`, and returns its result. The pools that it makes count their steps. */
export function counted(make) {
  return withEngines((_, imports) => instantiate(imports), make)
}

/** The steps that `run` takes in those pools. */
export function stepsOf(run) {
  const before = steps
  run()
  if (steps === before) throw new Error('No step was counted')
  return steps - before
}

/** Has this many threads attach to an object's pool, and then releases them all. To the engine, a thread is an instance. */
export function attachAndRelease(object, threads) {
  const host = Object.fromEntries(WebAssembly.Module.imports(counting).map(({ name }) => [name, () => 0]))
  const newThread = () => instantiate({ env: { memory: object.share().memory }, host }).exports
  const hosts = Array.from({ length: threads }, (_, i) => 1_000_000 + i)
  for (const id of hosts) if (!newThread().attachThread(1, id)) throw new Error('The pool has no room for a thread')
  const attached = object.pool.stats().threads
  const watcher = newThread()
  for (const id of hosts) watcher.releaseEnded(id, 1)
  return attached
}
