// Handles, by which other threads find a top-level object.
import { LAYOUT } from '../engine/binary.generated'
import { poolIdOf } from '../engine/instance'
import type { KeySpec } from '../engine/key-types'
import { keyTypeOf, showKeys } from '../engine/keys-option'
import { type PolicyOptions, Root } from '../engine/root'
import { plainCopy, type Spec } from '../kinds/kind'
import { failure, type SharedError, tagOf } from '../support/errors'
import { checkOptions } from '../support/options'
import { instanceFor, registerShared } from '../threads/registry'

declare const shared: unique symbol

/** What `share()` returns. It survives `postMessage` and `workerData`, but not JSON. Its contents are not API. */
export interface Handle<Target = unknown> {
  /** Only for the compiler. */
  readonly [shared]: Target
}

/** The last argument of a class's `attach`. */
export interface AttachOptions<Keys extends KeySpec = KeySpec> {
  /** The type of its keys. Default: `'string'`. */
  keys?: Keys
}

/** All that a thread needs to know of a top-level object besides where it is. */
export interface Description {
  readonly type: 'DefaultDict' | 'Counter' | 'KeyedLock' | 'Interner'
  readonly keys: KeySpec
  /** To the engine every object is a dict. One that has no values has ints, which take the least room. */
  readonly kind: Spec
  readonly policy: PolicyOptions
  /** How many may hold one lock at a time. Only a `KeyedLock` can have more than 1. */
  readonly permits: number
}

/** A top-level object, apart from its class. */
export interface Described {
  readonly root: Root
  readonly description: Description
}

interface HandleData {
  /** The layout of the memory. Its name also marks the object as a handle. */
  readonly sharedDefaultdict: string
  readonly memory: WebAssembly.Memory
  readonly module?: WebAssembly.Module
  readonly address: number
  readonly id: number
  readonly description: Description
  readonly checksum: number
}

/** A handle that was altered must not read the entries by another layout, or pass for one that was disposed. */
function checksumOf({ memory, address, id, description }: Omit<HandleData, 'sharedDefaultdict' | 'checksum'>): number {
  const text = JSON.stringify([address, id, description, poolIdOf(memory)])
  // This is FNV-1a.
  let sum = 0x811c9dc5
  for (let i = 0; i < text.length; i++) sum = Math.imul(sum ^ text.charCodeAt(i), 0x01000193)
  return sum | 1
}

export function badHandle(reason: string): SharedError {
  return failure('ERR_BAD_HANDLE', `Cannot attach: ${reason}`)
}

export function handleOf<Target>({ root, description }: Described): Handle<Target> {
  if (typeof SharedArrayBuffer === 'undefined') {
    const headers = 'Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp'
    throw failure('ERR_NOT_ISOLATED', `Only a cross-origin isolated page can share memory. Serve it with ${headers}`)
  }
  root.checkAlive()
  const { instance, address, id } = root
  registerShared(instance)
  const data = { memory: instance.memory, address, id, description: plainCopy(description) }
  // Deno can read a posted module only once, so a broadcast to two receivers would throw.
  const module = 'Deno' in globalThis ? undefined : instance.module
  const handle: HandleData = { sharedDefaultdict: LAYOUT, ...data, module, checksum: checksumOf(data) }
  // Frozen, so that Vue does not wrap it in a proxy, which could not be posted.
  return Object.freeze(handle) as unknown as Handle<Target>
}

export function openHandle(handle: unknown): Described {
  const data = Object(handle) as HandleData
  const { sharedDefaultdict: layout, memory, module, address, id, description } = data
  if (typeof layout !== 'string') throw badHandle('this is not a handle. Pass what share() returned')
  if (layout !== LAYOUT) {
    throw badHandle(
      `the handle has the memory layout ${layout}, and this thread ${LAYOUT}. Use one version of the library`,
    )
  }
  if (tagOf(memory) !== 'WebAssembly.Memory' || tagOf(memory.buffer) !== 'SharedArrayBuffer') {
    const cause = 'the handle has lost its memory, in JSON or on the way to another process'
    throw badHandle(`${cause}. Send it by postMessage or workerData`)
  }
  if (checksumOf(data) !== data.checksum) throw badHandle('the handle was altered. Pass what share() returned')
  const root = new Root(instanceFor(memory, module), address, id, description.policy, description.kind.setsDeadline)
  root.checkAlive()
  return { root, description }
}

/** Opens a handle that must be of one of these types, with the keys that the options name. */
export function expectHandle(handle: unknown, types: Description['type'][], options?: AttachOptions): Described {
  const wanted = keyTypeOf(checkOptions('attach()', options, ['keys']).keys).spec
  const opened = openHandle(handle)
  const { type, keys } = opened.description
  if (!types.includes(type)) throw badHandle(`the handle's class is ${type}, not ${types[0]}. Use ${type}.attach()`)
  if (showKeys(keys) !== showKeys(wanted)) {
    throw badHandle(`the handle has ${keys} keys, not ${wanted} keys. Pass { keys: ${showKeys(keys)} } last`)
  }
  return opened
}
