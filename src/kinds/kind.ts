// What a kind is: plain data that travels in a handle.
import { failure, wrongType } from '../errors'
import type { KeyName } from '../keys/codecs'

declare const types: unique symbol

/** Where a kind may stand: a scalar anywhere, other data anywhere but in `list` and `once`, a lock only in a struct. */
type Role = 'scalar' | 'data' | 'lock'

/** How a key's value is laid out, and what it starts as. */
export interface Kind<Value = unknown, Ref = unknown, Use extends Role = 'scalar' | 'data'> {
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

/** A kind as it is at run time. */
export interface Spec {
  readonly type: string
  readonly role: Role
  /** How many kinds are nested inside one another below this one. */
  readonly depth: number
  /** Whether it is or has a lock or a `once`. */
  readonly locks?: boolean
}

/** A kind with the details of every type. Each type has only its own. */
export interface Details extends Spec {
  readonly initial: number & string
  readonly item: Spec
  readonly value: Spec
  readonly keys: KeyName
  readonly fields: Record<string, Spec>
  readonly bounds?: number[]
}

const MAX_DEPTH = 16

export function makeKind<K extends FieldKind>(type: string, role: Role, details: object, inner: Spec[] = []): K {
  const depth = inner.reduce((deepest, spec) => Math.max(deepest, spec.depth + 1), 0)
  if (depth > MAX_DEPTH) throw failure('ERR_TOO_LARGE', 'Kinds may be nested 16 deep at most. Use json()')
  const locks = role === 'lock' || type === 'once' || inner.some((spec) => spec.locks)
  return Object.freeze({ type, role, depth, locks, ...details }) as unknown as K
}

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
  if (rank < 0 || rank > roles.indexOf(widest) || typeof spec?.depth !== 'number')
    throw wrongType(name, EXPECTED[widest], kind)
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
    const derived = typeof part.role === 'string' ? { role: undefined, depth: undefined, locks: undefined } : {}
    return Object.fromEntries(sortedEntries({ ...part, ...derived }))
  })
}
