// How values appear in JSON and in Node's console.
import { toHex } from './text'

export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom')
export type Inspect = (value: unknown, options: object) => string

/** A value that `JSON.stringify` can write whole: bigints in decimal, bytes in hex, maps as objects. */
export function jsonOf(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  if (typeof value !== 'object' || value === null) return value
  if (ArrayBuffer.isView(value)) return toHex(value as Uint8Array)
  if (Array.isArray(value) || value instanceof Set) return Array.from(value, jsonOf)
  if (value instanceof Map) return objectOf(value)
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, jsonOf(inner)]))
}

/** JSON would write NaN and the infinities alike as null, and so give different keys one name. They become text. */
function nameOfTuple(parts: unknown[]): string {
  return JSON.stringify(
    parts.map((part) => (typeof part === 'number' && !Number.isFinite(part) ? String(part) : jsonOf(part))),
  )
}

/** The same for the entries of a dict. The object has no prototype, so any key is safe as a name. */
export function objectOf(entries: Iterable<[unknown, unknown]>): Record<string, unknown> {
  const object = Object.create(null)
  for (const [key, value] of entries)
    object[Array.isArray(key) ? nameOfTuple(key) : (jsonOf(key) as string)] = jsonOf(value)
  return object
}
