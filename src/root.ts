// Top-level objects: making their root in a pool, and the handles by which other threads find it.

import { CALL_ROOT_ID, Op, POOL_ID, POOL_SEEDS, VALUE } from '../assembly/abi'
import { checkCount, checkOptions } from './checks'
import { LAYOUT } from './engine/binary.generated'
import type { Address } from './engine/module'
import type { Runtime } from './engine/runtime'
import { disposed, failure, misuse, poolFull, type SharedError, tagOf } from './errors'
import { type KeyName, keyCodec } from './keys/codecs'
import { dictOf } from './kinds/dict'
import type { DictTable, Top } from './kinds/field'
import type { Spec } from './kinds/kind'
import { bindPlan, planOf } from './kinds/plan'
import { useLocks } from './locks/lock'
import { type Pool, runtimeOf } from './pool'
import { flagsOf, type Rules, rulesOf } from './rules'
import { createRuntime } from './threads/memory'
import { registerShared, runtimeFor } from './threads/registry'

/** Options of a top-level object. */
export interface Options<Keys extends KeyName = KeyName> {
  /** The type of its keys. Default: `'string'`. */
  keys?: Keys
  /** How many keys to expect. A hint: it grows without one. */
  capacity?: number
  /** The pool to live in. Default: a pool of its own. */
  pool?: Pool
  /** The limit of that pool of its own. */
  maxBytes?: number
}

/** Options of a top-level `DefaultDict` or `Counter`. */
export interface DictOptions<Keys extends KeyName = KeyName> extends Options<Keys>, Rules {}

/** The last argument of a class's `attach`. */
export interface AttachOptions<Keys extends KeyName = KeyName> {
  /** The type of its keys. Default: `'string'`. */
  keys?: Keys
}

declare const shared: unique symbol

/** What `share()` returns. It survives `postMessage` and `workerData`, but not JSON. Its contents are not API. */
export interface Handle<Target = unknown> {
  /** Only for the compiler. */
  readonly [shared]: Target
}

/** All that a thread needs to know of an object besides where it is. */
export interface Description {
  readonly type: 'DefaultDict' | 'Counter' | 'KeyedLock' | 'Interner'
  readonly keys: KeyName
  readonly kind?: Spec
  readonly rules: Rules
}

interface HandleData extends Pick<Root, 'address' | 'token' | 'description'> {
  readonly sharedDefaultdict: string
  readonly memory: WebAssembly.Memory
  readonly module?: WebAssembly.Module
  readonly checksum: number
}

/** A handle that was altered must not read the entries by another layout, or pass for one that was disposed. */
function checksumOf({ runtime, address, token, description }: Root): number {
  const text = JSON.stringify([address, token, description, runtime.bytes.subarray(POOL_ID, POOL_SEEDS).join()])
  let sum = 0x811c9dc5
  for (let i = 0; i < text.length; i++) sum = Math.imul(sum ^ text.charCodeAt(i), 0x01000193)
  return sum | 1
}

/** A kind or a handle may have come in a proxy, which cannot be posted. */
function plainCopy<Data>(data: Data): Data {
  if (typeof data !== 'object') return data
  if (Array.isArray(data)) return [...data] as Data
  return Object.fromEntries(Object.entries(data as object).map(([name, part]) => [name, plainCopy(part)])) as Data
}

/** Every object is a dict to the engine. One that has no values has ints, which take the least room. */
function topOf({ type, keys, kind }: Description): Spec {
  return dictOf(keys, kind, type === 'Counter' ? 'counter' : 'dict')
}

function hasLocks({ type, kind }: Description): boolean {
  return type === 'KeyedLock' || Boolean(kind?.locks)
}

export function badHandle(reason: string): SharedError {
  return failure('ERR_BAD_HANDLE', `Cannot attach: ${reason}`)
}

export class Root {
  constructor(
    readonly runtime: Runtime,
    readonly address: Address,
    readonly token: number,
    readonly description: Description,
  ) {}

  get isAlive(): boolean {
    return Boolean(this.runtime.engine.openRoot(this.address, this.token))
  }

  /** Throws if the object has been disposed. Otherwise its root stays readable until this thread's next call. */
  check(): this {
    if (!this.isAlive) throw disposed()
    return this
  }

  dispose(): void {
    this.runtime.engine.callRoot(this.address, this.token, Op.Dispose)
    attachments.get(this.runtime)?.objects.delete(this.token)
  }

  /** The top-level table, with its kinds bound. `wrap` makes the objects for the dicts in it. */
  table(wrap: Top['wrap']): DictTable {
    const { runtime, address, token, description } = this.check()
    const { rules } = description
    const table = bindPlan(
      { runtime, root: address, token, rules, ruleFlags: flagsOf(rules), wrap },
      topOf(description),
    )
    if (hasLocks(description)) useLocks(table.level)
    return table
  }

  share<Target>(): Handle<Target> {
    if (typeof SharedArrayBuffer === 'undefined') {
      throw failure(
        'ERR_NOT_ISOLATED',
        'Only a cross-origin isolated page can share memory. Serve it with Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp',
      )
    }
    const { runtime, address, token, description } = this.check()
    registerShared(runtime)
    const handle: HandleData = {
      sharedDefaultdict: LAYOUT,
      memory: runtime.memory,
      // Deno can read a posted module only once, so a broadcast to two receivers would throw.
      module: 'Deno' in globalThis ? undefined : runtime.module,
      address,
      token,
      description: plainCopy(description),
      checksum: checksumOf(this),
    }
    // Frozen, so that Vue does not wrap it in a proxy, which could not be posted.
    return Object.freeze(handle) as unknown as Handle<Target>
  }

  /** This thread's one attached object for the root, so that attaching once a task builds nothing. */
  attached<Target>(make: () => Target): Target {
    const known = attachments.get(this.runtime) ?? { objects: new Map(), limit: 0 }
    const { objects } = known
    attachments.set(this.runtime, known)
    if (!objects.has(this.token)) {
      // Nothing tells this thread of another's disposal, so it looks each time that the map has doubled.
      if (objects.size > known.limit) {
        for (const [token, [root]] of objects) if (!root.isAlive) objects.delete(token)
        known.limit = objects.size * 2
      }
      objects.set(this.token, [this, make()])
    }
    return objects.get(this.token)?.[1] as Target
  }
}

export function createRoot(type: Description['type'], options: Options | undefined, kind?: Spec): Root {
  const { keys, capacity = 0, pool, maxBytes } = checkOptions(options, type === 'Counter')
  const rules = rulesOf(Object(options), kind !== undefined)
  const description = { type, keys: keyCodec(keys).name, kind, rules }
  checkCount('capacity', capacity)
  if (pool !== undefined && maxBytes !== undefined) throw misuse('Give pool or maxBytes, not both')
  const plan = planOf(topOf(description))
  const runtime = pool === undefined ? createRuntime(0, maxBytes) : runtimeOf(pool)
  const { ttl = Infinity, maxKeys = 0 } = rules
  const expected = type === 'KeyedLock' ? 0 : capacity
  runtime.mail.put(VALUE, plan)
  const address = runtime.engine.newRoot(expected, hasLocks(description), flagsOf(rules), ttl, maxKeys)
  runtime.mail.far = undefined
  if (!address) throw poolFull()
  return new Root(runtime, address, runtime.mail.floats[CALL_ROOT_ID >> 3], description)
}

export function openRoot(handle: unknown): Root {
  const data = Object(handle) as HandleData
  const { sharedDefaultdict: layout, memory, module, address, token, description, checksum } = data
  if (typeof layout !== 'string') throw badHandle('this is not a handle. Pass what share() returned')
  const layouts = `the handle has the memory layout ${layout}, and this thread ${LAYOUT}`
  if (layout !== LAYOUT) throw badHandle(`${layouts}. Use one version of the library`)
  if (tagOf(memory) !== 'WebAssembly.Memory' || tagOf(memory.buffer) !== 'SharedArrayBuffer') {
    const cause = 'the handle has lost its memory, in JSON or on the way to another process'
    throw badHandle(`${cause}. Send it by postMessage or workerData`)
  }
  const root = new Root(runtimeFor(memory, module), address, token, description)
  if (checksumOf(root) !== checksum) throw badHandle('the handle was altered. Pass what share() returned')
  return root.check()
}

/** Opens a handle that must be of one of these types, with the keys that the options name. */
export function expectRoot(handle: unknown, types: Description['type'][], options: AttachOptions | undefined): Root {
  const wanted = keyCodec(checkOptions(options).keys).name
  const root = openRoot(handle)
  const { type, keys } = root.description
  if (!types.includes(type)) throw badHandle(`the handle's class is ${type}, not ${types[0]}. Use ${type}.attach()`)
  if (keys !== wanted) throw badHandle(`the handle has ${keys} keys, not ${wanted} keys. Pass { keys: '${keys}' } last`)
  return root
}

const attachments = new WeakMap<Runtime, { objects: Map<number, [Root, unknown]>; limit: number }>()
