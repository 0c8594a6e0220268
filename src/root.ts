// Top-level objects: making their root in a pool, and the handles by which other threads find it.

import { VALUE } from '../assembly/abi'
import { checkCount, checkOptions } from './checks'
import { LAYOUT } from './engine/binary.generated'
import type { Address } from './engine/module'
import type { Runtime } from './engine/runtime'
import { failure, misuse, poolFull, type SharedError, tagOf } from './errors'
import { type KeyName, keyCodec } from './keys/codecs'
import { Table } from './keys/place'
import type { DictLevel, Site } from './kinds/field'
import type { Spec } from './kinds/kind'
import { bindPlan, planOf } from './kinds/plan'
import { type Pool, runtimeOf } from './pool'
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
}

interface HandleData {
  readonly sharedDefaultdict: string
  readonly memory: WebAssembly.Memory
  readonly address: Address
  readonly description: Description
}

/** Equal for equal kinds, whatever the order of a struct's fields. */
export function signatureOf(value: unknown): string {
  return JSON.stringify(value, (_, part) => {
    if (typeof part === 'number') return Object.is(part, -0) ? '-0' : String(part)
    return typeof part === 'object' && part
      ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)))
      : part
  })
}

/** Kept in the root, so that a handle which was altered cannot read the entries by another layout. */
function checksumOf(description: Description): number {
  const text = JSON.stringify(description)
  let sum = 0x811c9dc5
  for (let i = 0; i < text.length; i++) sum = Math.imul(sum ^ text.charCodeAt(i), 0x01000193)
  return sum | 1
}

export function badHandle(reason: string): SharedError {
  return failure('ERR_BAD_HANDLE', `Cannot attach: ${reason}`)
}

export class Root {
  readonly runtime: Runtime
  readonly address: Address
  readonly description: Description

  constructor(runtime: Runtime, address: Address, description: Description) {
    this.runtime = runtime
    this.address = address
    this.description = description
  }

  static create(type: Description['type'], options: Options | undefined, kind?: Spec): Root {
    const { keys, capacity = 0, pool, maxBytes } = checkOptions(options)
    const description = { type, keys: keyCodec(keys).name, kind }
    checkCount('capacity', capacity)
    if (pool !== undefined && maxBytes !== undefined)
      throw misuse('Give pool or maxBytes, not both: a Pool has its own maxBytes')
    const plan = planOf(description.keys, kind)
    const runtime = pool === undefined ? createRuntime(0, maxBytes) : runtimeOf(pool)
    runtime.mail.put(VALUE, plan)
    const address = runtime.engine.newRoot(checksumOf(description), capacity)
    runtime.mail.far = undefined
    if (!address) throw poolFull()
    return new Root(runtime, address, description)
  }

  static open(handle: unknown): Root {
    const { sharedDefaultdict: layout, memory, address, description } = Object(handle) as HandleData
    if (typeof layout !== 'string') throw badHandle('this is not a handle. Pass what share() returned')
    if (layout !== LAYOUT) {
      throw badHandle(
        `the handle has the memory layout ${layout}, and this thread ${LAYOUT}. Use one version of the library`,
      )
    }
    if (tagOf(memory) !== 'WebAssembly.Memory' || tagOf(memory.buffer) !== 'SharedArrayBuffer') {
      throw badHandle(
        'the handle has lost its memory, in JSON or on the way to another process. Send it by postMessage or workerData',
      )
    }
    const runtime = runtimeFor(memory)
    if (
      !description ||
      !Number.isInteger(address) ||
      address % 8 ||
      !runtime.engine.isRoot(address, checksumOf(description))
    ) {
      throw badHandle('the handle was altered. Pass what share() returned')
    }
    return new Root(runtime, address, description)
  }

  /** Opens a handle that must be of one of these types, with the keys that the options name. */
  static expect(handle: unknown, types: Description['type'][], options: AttachOptions | undefined): Root {
    const wanted = keyCodec(checkOptions(options).keys).name
    const root = Root.open(handle)
    const { type, keys } = root.description
    if (!types.includes(type)) throw badHandle(`the handle's class is ${type}, not ${types[0]}. Use ${type}.attach()`)
    if (keys !== wanted)
      throw badHandle(`the handle has ${keys} keys, not ${wanted} keys. Pass { keys: '${keys}' } last`)
    return root
  }

  /** The top-level table, with its kinds bound. `wrap` makes the objects for the dicts in it. */
  table(wrap: Site['wrap']): Table<DictLevel> {
    const { runtime, address, description } = this
    return new Table(bindPlan(runtime, address, description.keys, description.kind, wrap), undefined)
  }

  share<Target>(): Handle<Target> {
    if (typeof SharedArrayBuffer === 'undefined') {
      throw failure(
        'ERR_NOT_ISOLATED',
        'Only a cross-origin isolated page can share memory. Serve it with Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp',
      )
    }
    const { runtime, address, description } = this
    registerShared(runtime)
    const handle: HandleData = { sharedDefaultdict: LAYOUT, memory: runtime.memory, address, description }
    return handle as unknown as Handle<Target>
  }

  /** This thread's one attached object for the root, so that attaching once a task builds nothing. */
  attached<Target>(make: (root: Root) => Target): Target {
    const known = attachments.get(this.runtime) ?? new Map<Address, unknown>()
    attachments.set(this.runtime, known)
    if (!known.has(this.address)) known.set(this.address, make(this))
    return known.get(this.address) as Target
  }
}

/**
 * Gives a public object a part of its state. It is under a symbol and not in a #private member, so that an object can
 * be made without its constructor. It is not enumerable, so that no copy or comparison of the object follows it.
 */
export function withState<Target extends object>(target: Target, key: symbol, value: unknown): Target {
  return Object.defineProperty(target, key, { value })
}

const attachments = new WeakMap<Runtime, Map<Address, unknown>>()
