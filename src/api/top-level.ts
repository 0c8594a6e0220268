// Making the root of a top-level object, and binding its kind to that root.
import type { KeySpec } from '../engine/key-types'
import { keyTypeOf } from '../engine/keys-option'
import { Path } from '../engine/path'
import { createRoot, type PolicyOptions } from '../engine/root'
import { nodesOf, schemaOf } from '../engine/schema'
import { counterDescriptor, type DictField, type DictSpec, dictDescriptor } from '../kinds/dict'
import type { Dict, Field, Kinds } from '../kinds/field'
import type { Spec } from '../kinds/kind'
import { adviseOnPolicy, checkPolicy, DICT_OPTIONS, OBJECT_OPTIONS, ttlOfOwnDeadline } from '../kinds/policy'
import { useLocks } from '../locks/lock'
import { checkCount, checkInteger } from '../support/checks'
import { misuse, outOfRange } from '../support/errors'
import { keepAlive } from '../support/hidden-classes'
import { type Advice, checkOptions } from '../support/options'
import { createPool } from '../threads/memory'
import { instanceOf, type Pool } from '../threads/pool'
import type { Described, Description } from './handle'

/** Options of a top-level object. */
export interface Options<Keys extends KeySpec = KeySpec> {
  /** The type of its keys, or for tuple keys an array of 2 to 8 types. Default: `'string'`. */
  keys?: Keys
  /** How many keys to expect. It only spares the dict its growth. Default: 0. */
  capacity?: number
  /** The pool to live in. Default: a pool of its own. */
  pool?: Pool
  /** The limit of that pool of its own. Default: 1 GiB. */
  maxBytes?: number
}

/** Options of a top-level `DefaultDict` or `Counter`. */
export interface DictOptions<Keys extends KeySpec = KeySpec> extends Options<Keys>, PolicyOptions {}

/** Options of a `KeyedLock`. */
export interface KeyedLockOptions<Keys extends KeySpec = KeySpec> extends Options<Keys> {
  /** How many may hold one key at a time. With more than 1 there is no shared mode. Default: 1. */
  permits?: number
}

const LOCK_OPTIONS = /* @__PURE__ */ OBJECT_OPTIONS.concat('permits')

/** The object as a kind. It is not made by `makeKind`, since its own level does not count toward the limit of nesting. */
function specOf({ type, keys, kind }: Description): DictSpec {
  const descriptor = type === 'Counter' ? counterDescriptor : dictDescriptor
  const locks = type === 'KeyedLock' || kind.locks
  return { type: descriptor.type, role: descriptor.role, depth: kind.depth + 1, locks, keys, value: kind }
}

const adviseOnCounts: Advice = (_, value) =>
  typeof value === 'number' ? 'To start from counts, use Counter.from()' : undefined

const adviseOnRefresh: Advice = (name) => (name === 'refresh' ? 'refresh is an option of compute()' : undefined)

export function checkOptionsOf(type: Description['type'], options: Options | undefined): DictOptions {
  if (type === 'KeyedLock') return checkOptions(type, options, LOCK_OPTIONS, adviseOnPolicy)
  if (type === 'Interner') return checkOptions(type, options, OBJECT_OPTIONS, adviseOnPolicy)
  return checkOptions(type, options, DICT_OPTIONS, type === 'Counter' ? adviseOnCounts : adviseOnRefresh)
}

/** Checks the options of a constructor, and makes the object's root. */
export function createTopLevel(
  type: Description['type'],
  kind: Spec,
  given: Options | undefined,
  kinds: Kinds,
): Described {
  const options: DictOptions & KeyedLockOptions = checkOptionsOf(type, given)
  const { keys, capacity = 0, pool, maxBytes, permits = 1 } = options
  const policy = checkPolicy(options)
  if (kind.setsDeadline && policy.ttl !== undefined) throw ttlOfOwnDeadline()
  const description = { type, keys: keyTypeOf(keys).spec, kind, policy, permits }
  if (checkInteger('permits', permits) < 1) throw outOfRange('permits', '1 or more', permits)
  checkCount('capacity', capacity)
  if (pool !== undefined && maxBytes !== undefined) {
    throw misuse('Give pool or maxBytes, not both: a Pool has its own maxBytes')
  }
  const spec = specOf(description)
  const schema = schemaOf(kinds.layoutOf(spec))
  const root = createRoot(pool === undefined ? createPool(0, maxBytes) : instanceOf(pool), {
    schema,
    policy,
    // The keys of a `KeyedLock` are in its table of locks, and its dict stays empty.
    capacity: type === 'KeyedLock' ? 0 : capacity,
    hasLocks: spec.locks,
    isCounter: type === 'Counter',
    setsDeadline: kind.setsDeadline,
    permits,
  })
  return { root, description }
}

/** The top-level dict of an object. */
export function bindTopLevel({ root, description }: Described, kinds: Kinds): Dict {
  const spec = specOf(description)
  const dict = (kinds.bind(spec, nodesOf(root, kinds.layoutOf(spec))) as DictField).dictAt(undefined)
  if (spec.locks) useLocks(root)
  // The version has a fraction so that V8 stores it as a float from the start, as large versions need.
  const path = new Path(dict, '', 0, 0.5, false)
  const refsOf = (field: Field): unknown[] => [field.ref(path), field.parts.map(refsOf)]
  keepAlive(dict, () => refsOf(dict.values))
  return dict
}
