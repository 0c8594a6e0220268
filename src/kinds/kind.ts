// What a kind is: plain data, so that it can travel in a handle. Its behaviour is in its descriptor, which `descriptors.ts`
// finds by the kind's `type`.
import { failure, wrongType } from '../support/errors'

declare const types: unique symbol

/** Where a kind may stand: a scalar anywhere, other data anywhere but in `list` and `once`, a lock only in a struct. */
export type Role = 'scalar' | 'data' | 'lock'

/** How a key's value is laid out, and what it starts as. */
export interface Kind<Value = unknown, Ref = unknown, Use extends Role = 'scalar' | 'data'> {
  /** The name of the function that made it, such as `'int'`. */
  readonly type: string
  /** Only for the compiler. */
  readonly [types]: { value: Value; ref: Ref; role: Use }
}

export type ScalarKind<Value = unknown, Ref = unknown> = Kind<Value, Ref, 'scalar'>
export type FieldKind = Kind<unknown, unknown, Role>

/** The plain value of a kind. */
export type ValueOf<K extends FieldKind> = K[typeof types]['value']
/** The ref of a kind. */
export type RefOf<K extends FieldKind> = K[typeof types]['ref']
export type RoleOf<K extends FieldKind> = K[typeof types]['role']

/** A kind as it is at run time. Each type of kind adds details of its own, such as an initial value. */
export interface Spec {
  readonly type: string
  readonly role: Role
  /** How many kinds are nested inside one another below this one. */
  readonly depth: number
  /** Whether it or any of its parts needs the root's table of locks. */
  readonly locks: boolean
  /** Whether its value goes back to the default with time. A top-level key then needs no ttl, and goes at that moment. */
  readonly setsDeadline?: boolean
}

/** What a type of kind has in common with all others. */
export interface KindType {
  readonly type: string
  readonly role: Role
  readonly usesLocks?: boolean
  readonly setsDeadline?: boolean
}

const MAX_DEPTH = 16

/** Makes a kind of this type. `parts` are the kinds in it. Saved dicts hold the `details`, so their names never change. */
export function makeKind<K>(
  { type, role, usesLocks = false, setsDeadline }: KindType,
  details: object,
  parts: Spec[] = [],
): K {
  const depth = parts.reduce((deepest, part) => Math.max(deepest, part.depth + 1), 0)
  if (depth > MAX_DEPTH) {
    throw failure('ERR_TOO_LARGE', 'Kinds may be nested 16 deep at most. Join some levels into one key, or use json()')
  }
  const locks = usesLocks || parts.some((part) => part.locks)
  return Object.freeze({ type, role, depth, locks, ...(setsDeadline && { setsDeadline }), ...details }) as K
}

/** From the narrowest role to the widest. */
const EXPECTED: Record<Role, string> = {
  scalar: 'int(), int64(), float(), text(), bytes() or json()',
  data: "a kind such as int() or struct(); a lock can only be a struct's field",
  lock: 'a kind such as int() or mutex()',
}

/** Checks that a value is a kind whose role is `widest` or narrower. */
export function checkKind(name: string, kind: unknown, widest: Role): Spec {
  const spec = kind as Spec | undefined
  const roles = Object.keys(EXPECTED)
  const rank = roles.indexOf(spec?.role as string)
  if (rank < 0 || rank > roles.indexOf(widest) || typeof spec?.depth !== 'number') {
    throw wrongType(name, EXPECTED[widest], kind)
  }
  return spec
}

/** The entries of an object, in the order of their names. */
export function sortedEntries<Value>(object: Record<string, Value>): [string, Value][] {
  return Object.entries(object).sort(([a], [b]) => (a < b ? -1 : 1))
}

/** Equal for equal kinds, whatever the order of a struct's fields. Saved dicts hold this text, so it never changes. */
export function signatureOf(value: unknown): string {
  return JSON.stringify(value, (_, part) => {
    if (typeof part === 'number') return Object.is(part, -0) ? '-0' : String(part)
    if (typeof part !== 'object' || !part || Array.isArray(part)) return part
    const derived =
      typeof part.role === 'string'
        ? { role: undefined, depth: undefined, locks: undefined, setsDeadline: undefined }
        : {}
    return Object.fromEntries(sortedEntries({ ...part, ...derived }))
  })
}

/** A copy with no proxy in it. A kind or a handle may have come in one, which cannot be posted. */
export function plainCopy<Data>(data: Data): Data {
  if (typeof data !== 'object') return data
  if (Array.isArray(data)) return [...data] as Data
  return Object.fromEntries(Object.entries(data as object).map(([name, part]) => [name, plainCopy(part)])) as Data
}
