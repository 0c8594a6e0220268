// This thread's runtimes, and the workers that it watches. The state hangs on the global object, so that an ESM and a
// CommonJS copy of the library are one thread to a pool.
import { POOL_ID, POOL_ID_BYTES } from '../../assembly/abi'
import { LAYOUT } from '../engine/binary.generated'
import { hostId, inheritLineage, type NodeWorker, nodeProcess } from '../engine/node'
import { Runtime } from '../engine/runtime'

interface ThreadState {
  token: number
  host: number
  ancestors: number[]
  /** By pool id. Weak, so that a pool which no thread refers to is freed. */
  runtimes: Map<string, WeakRef<Runtime>>
  cleanup: FinalizationRegistry<string>
  /** For each watched worker, the pools with locks that must last until its exit. */
  watched: WeakMap<NodeWorker, Set<WebAssembly.Memory>>
}

function threadState(): ThreadState {
  const name = `shared-defaultdict ${LAYOUT}`
  const key = Symbol.for(name)
  const scope = globalThis as { [key]?: ThreadState }
  if (scope[key]) return scope[key]
  const runtimes: ThreadState['runtimes'] = new Map()
  const host = hostId()
  const state: ThreadState = {
    token: (crypto.getRandomValues(new Uint32Array(1))[0] >>> 1) | 1,
    host,
    ancestors: inheritLineage(name, host),
    runtimes,
    cleanup: new FinalizationRegistry((id) => runtimes.get(id)?.deref() ?? runtimes.delete(id)),
    watched: new WeakMap(),
  }
  Object.defineProperty(scope, key, { value: state })
  nodeProcess()?.on('worker', (worker) => watch(worker, liveRuntimes()))
  return state
}

function idOf(memory: WebAssembly.Memory): string {
  return new Int32Array(memory.buffer, POOL_ID, POOL_ID_BYTES / 4).join()
}

function liveRuntimes(): Runtime[] {
  return [...threadState().runtimes.values()].flatMap((reference) => reference.deref() ?? [])
}

/** A handle holds only the memory, and a thread that has one must go on watching the pool. */
const owners = new WeakMap<WebAssembly.Memory, Runtime>()

/** Gives a new runtime this thread's record in its pool. */
export function attachThread(runtime: Runtime): void {
  const { token, host, ancestors } = threadState()
  runtime.attach(token, host, ancestors)
}

/**
 * Lets `runtimeFor` and the watchers find a runtime. Put off until it is needed: a weak reference keeps its target
 * until the current task ends, and a loop that makes many short-lived pools would run out of memories.
 */
export function register(runtime: Runtime): void {
  const { runtimes, cleanup } = threadState()
  const id = idOf(runtime.memory)
  if (runtimes.get(id)?.deref()) return
  runtimes.set(id, new WeakRef(runtime))
  cleanup.register(runtime, id)
  owners.set(runtime.memory, runtime)
}

/** This thread's one runtime for a pool. Each posted copy of a memory is a new object, so the pool's id decides. */
export function runtimeFor(memory: WebAssembly.Memory): Runtime {
  let runtime = threadState().runtimes.get(idOf(memory))?.deref()
  if (!runtime) {
    runtime = new Runtime(memory)
    attachThread(runtime)
    register(runtime)
  }
  return runtime
}

/** When the worker exits, releases what it held in every pool of this thread. */
export function watch(worker: NodeWorker, runtimes: Runtime[]): void {
  const { watched, host } = threadState()
  // Read now: after the exit it is -1.
  const workerHost = worker.threadId + 1
  // Bun also announces its web workers, which have no 'exit' event.
  if (workerHost <= 0 || !worker.prependOnceListener) return
  const kept = watched.get(worker) ?? new Set()
  // Other workers may wait for this one's locks after this thread has dropped the pool.
  for (const runtime of runtimes) if (runtime.locks) kept.add(runtime.memory)
  if (watched.has(worker)) return
  watched.set(worker, kept)
  worker.prependOnceListener('exit', () => releaseWorker(workerHost, host, kept))
}

function releaseWorker(workerHost: number, host: number, kept: Set<WebAssembly.Memory>): void {
  for (const { engine } of new Set([...liveRuntimes(), ...[...kept].map(runtimeFor)])) {
    for (let ended = workerHost; ended; ended = engine.descendantOf(workerHost)) engine.releaseThread(ended, host)
  }
  kept.clear()
}
