// This thread's runtimes, and the workers that it watches. The state hangs on the global object, so that an ESM and a
// CommonJS copy of the library are one thread to a pool.
import { POOL_ID, POOL_ID_BYTES } from '../../assembly/abi'
import { LAYOUT } from '../engine/binary.generated'
import { inheritLineage, type NodeWorker, nodeProcess, onEachWorker, onExit } from '../engine/node'
import { Runtime } from '../engine/runtime'
import { type Identity, newIdentity } from './identity'
import { watchWebWorkers } from './web-locks'

const NAME = `shared-defaultdict ${LAYOUT}`
/** How many of a browser's ended workers a thread remembers, for the pools that it attaches to afterwards. */
const REMEMBERED = 64

class ThreadState {
  readonly identity = newIdentity()
  readonly ancestors = inheritLineage(NAME, this.identity.host)
  poolsMade = 0
  /** By pool id. Weak, so that a pool which no thread refers to is freed. */
  readonly runtimes = new Map<string, WeakRef<Runtime>>()
  readonly cleanup = new FinalizationRegistry<string>(
    (id) => this.runtimes.get(id)?.deref() ?? this.runtimes.delete(id),
  )
  /** For each watched worker, the pools with locks that must last until its exit. */
  readonly watched = new WeakMap<NodeWorker, Set<WebAssembly.Memory>>()
  /** Set once this thread has shared a pool or attached to one. */
  webWatch?: object
  readonly ended: Identity[] = []
}

function threadState(): ThreadState {
  const key = Symbol.for(NAME)
  const scope = globalThis as { [key]?: ThreadState }
  if (scope[key]) return scope[key]
  Object.defineProperty(scope, key, { value: new ThreadState() })
  onEachWorker(key, (worker) => watch(worker, liveRuntimes()))
  return threadState()
}

/** Three words that tell a new pool from every other: its maker, and its serial number. */
export function nextPoolName(): number[] {
  const state = threadState()
  return [state.identity.token, state.identity.host, state.poolsMade++]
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
  const { identity, ancestors } = threadState()
  runtime.attach(identity.token, identity.host, ancestors)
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

/** Registers a runtime whose pool other threads use. */
export function registerShared(runtime: Runtime): void {
  const state = threadState()
  register(runtime)
  // Another thread may grow the pool unseen. And a page can have as few as 40 pools, however little they hold.
  runtime.weigh((nodeProcess() ? 4 : 16) << 20)
  state.webWatch ??= watchWebWorkers(NAME, state.identity, watchWebWorker)
}

/** This thread's one runtime for a pool. Each posted copy of a memory is a new object, so the pool's id decides. */
export function runtimeFor(memory: WebAssembly.Memory, module?: unknown): Runtime {
  const { runtimes, ended } = threadState()
  let runtime = runtimes.get(idOf(memory))?.deref()
  if (!runtime) {
    runtime = new Runtime(memory, module)
    attachThread(runtime)
    registerShared(runtime)
    for (const worker of ended) release(worker, [runtime])
  }
  return runtime
}

/** When the worker exits, releases what it held in every pool of this thread. */
export function watch(worker: NodeWorker, runtimes: Runtime[]): void {
  const { watched } = threadState()
  // Read now: after the exit it is -1.
  const host = worker.threadId + 1
  // Bun also announces its web workers, which have no 'exit' event.
  if (host <= 0 || !worker.prependOnceListener) return
  const kept = watched.get(worker) ?? new Set()
  // Other workers may wait for this one's locks after this thread has dropped the pool.
  for (const runtime of runtimes) if (runtime.locks) kept.add(runtime.memory)
  if (watched.has(worker)) return
  watched.set(worker, kept)
  onExit(worker, () => {
    release({ token: 0, host }, [...liveRuntimes(), ...[...kept].map((memory) => runtimeFor(memory))])
    kept.clear()
  })
}

function watchWebWorker(worker: Identity): () => void {
  const { ended } = threadState()
  // As in `watch`; but the worker may be another page's, so only the pools that it is in are kept.
  const kept = liveRuntimes().filter(({ locks, engine }) => locks && engine.isAttached(worker.token, worker.host))
  return () => {
    if (ended.push(worker) > REMEMBERED) ended.shift()
    release(worker, [...liveRuntimes(), ...kept])
  }
}

/** Releases a thread that has ended for certain, and its descendants. A token of 0 stands for any. */
function release({ token, host }: Identity, runtimes: Runtime[]): void {
  for (const { engine } of new Set(runtimes)) engine.releaseEnded(token, host, threadState().identity.host)
}
