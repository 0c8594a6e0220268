// This thread's instances, and the workers that it watches. The registry hangs on the global object, so that an ESM and a
// CommonJS copy of the library are one thread to a pool.
import { LAYOUT } from '../engine/binary.generated'
import { type Identity, Instance, poolIdOf } from '../engine/instance'
import { inheritLineage, type NodeWorker, nodeProcess, onEachWorker, onExit } from '../support/node'
import { newIdentity } from './identity'
import { watchWebWorkers } from './web-locks'

const NAME = `shared-defaultdict ${LAYOUT}`
/** How many of a browser's ended workers a thread remembers, for the pools that it attaches to afterwards. */
const REMEMBERED = 64

class Registry {
  private ownIdentity?: Identity
  readonly ancestors = inheritLineage(NAME)
  poolsMade = 0
  /** By pool id. Weak, so that a pool which no thread refers to is freed. */
  readonly instances = new Map<string, WeakRef<Instance>>()
  /** Takes the pools that have been freed out of `instances`. */
  cleanup?: FinalizationRegistry<string>
  /** For each watched worker, the pools with locks that must last until its exit. */
  readonly watched = new WeakMap<NodeWorker, Set<WebAssembly.Memory>>()
  /** Set once this thread has shared a pool or attached to one. */
  webWatch?: object
  readonly ended: Identity[] = []

  /** Made on first use, since that is slow in a worker of Node before 20.16. */
  get identity(): Identity {
    this.ownIdentity ??= newIdentity()
    return this.ownIdentity
  }
}

function registry(): Registry {
  const key = Symbol.for(NAME)
  const scope = globalThis as { [key]?: Registry }
  if (scope[key]) return scope[key]
  Object.defineProperty(scope, key, { value: new Registry() })
  onEachWorker(key, (worker) => watch(worker, liveInstances()))
  return registry()
}

// This is the one thing that an import does. Node tells of a worker only as it starts, and has no list of those that run.
// So a worker that is older than this thread's first pool could not be watched otherwise.
if (nodeProcess()) registry()

/** Three words that tell a new pool from every other: its maker, and its serial number. */
export function nextPoolName(): number[] {
  const known = registry()
  return [known.identity.nonce, known.identity.host, known.poolsMade++]
}

function liveInstances(): Instance[] {
  return [...registry().instances.values()].flatMap((reference) => reference.deref() ?? [])
}

/** A handle holds only the memory, and a thread that has one must go on watching the pool. */
const owners = new WeakMap<WebAssembly.Memory, Instance>()

/** Gives a new instance this thread's state in its pool. */
export function attachThread(instance: Instance): void {
  const { identity, ancestors } = registry()
  instance.attachThread(identity, ancestors)
}

/**
 * Lets `instanceFor` and the watchers find an instance. Put off until it is needed: a weak reference keeps its target
 * until the current task ends, and a loop that makes many short-lived pools would run out of memories.
 */
export function register(instance: Instance): void {
  const known = registry()
  const { instances } = known
  const id = poolIdOf(instance.memory)
  if (instances.get(id)?.deref()) return
  instances.set(id, new WeakRef(instance))
  known.cleanup ??= new FinalizationRegistry(forgetIfFreed)
  known.cleanup.register(instance, id)
  owners.set(instance.memory, instance)
}

function forgetIfFreed(id: string): void {
  const { instances } = registry()
  if (!instances.get(id)?.deref()) instances.delete(id)
}

/** Registers an instance whose pool other threads use. */
export function registerShared(instance: Instance): void {
  const known = registry()
  register(instance)
  // Another thread may grow the pool unseen. And a page can have as few as 40 pools, however little they hold.
  instance.reportSize((nodeProcess() ? 4 : 16) << 20)
  known.webWatch ??= watchWebWorkers(NAME, known.identity, watchWebWorker)
}

/** This thread's one instance for a pool. Each posted copy of a memory is a new object, so the pool's id decides. */
export function instanceFor(memory: WebAssembly.Memory, module?: unknown): Instance {
  const { instances, ended } = registry()
  let instance = instances.get(poolIdOf(memory))?.deref()
  if (!instance) {
    instance = new Instance(memory, module)
    attachThread(instance)
    registerShared(instance)
    for (const worker of ended) releaseWebWorker(worker, [instance])
  }
  return instance
}

/** When the worker exits, releases what it held in every pool of this thread. */
export function watch(worker: NodeWorker, instances: Instance[]): void {
  const { watched } = registry()
  // Read now: after the exit it is -1.
  const host = worker.threadId + 1
  // Bun also announces its web workers, which have no 'exit' event.
  if (host <= 0 || !worker.prependOnceListener) return
  const kept = watched.get(worker) ?? new Set()
  // Other workers may wait for this one's locks after this thread has dropped the pool.
  for (const instance of instances) if (instance.lockClient) kept.add(instance.memory)
  if (watched.has(worker)) return
  watched.set(worker, kept)
  onExit(worker, () => {
    release(host, [...liveInstances(), ...[...kept].map((memory) => instanceFor(memory))])
    kept.clear()
  })
}

function watchWebWorker(worker: Identity): () => void {
  const { ended } = registry()
  // As in `watch`; but the worker may be another page's, so only the pools that it is in are kept.
  const kept = liveInstances().filter((instance) => instance.lockClient && instance.isAttached(worker))
  return () => {
    if (ended.push(worker) > REMEMBERED) ended.shift()
    releaseWebWorker(worker, [...liveInstances(), ...kept])
  }
}

/** Releases a thread that has ended for certain, and its descendants. */
function release(host: number, instances: Instance[]): void {
  for (const instance of new Set(instances)) instance.releaseThread(host, registry().identity)
}

/** A browser's workers choose their own host numbers. Two can meet by chance, and then neither is released. */
function releaseWebWorker(worker: Identity, instances: Instance[]): void {
  const attached = instances.filter((instance) => instance.isAttached(worker))
  release(worker.host, attached)
}
