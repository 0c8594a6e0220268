// The `keys` option, and the type of key that it names.
import { outOfRange, wrongType } from '../support/errors'
import { type AnyKey, type KeySpec, type KeyType, SCALAR_KEY_TYPES } from './key-types'
import type { Results } from './results'
import { tupleKeys } from './tuple-keys'

const MAX_PARTS = 8

function scalarKeyTypeOf(what: string, name: unknown, orElse = ''): KeyType {
  const type = SCALAR_KEY_TYPES.find(({ spec }) => spec === name)
  if (!type) throw wrongType(what, `'string', 'number', 'bigint' or 'bytes'${orElse}`, name)
  return type
}

/** The type that a `keys` option names. */
export function keyTypeOf(spec: unknown = 'string'): KeyType {
  if (!Array.isArray(spec)) return scalarKeyTypeOf('keys', spec, ', or an array of those')
  if (spec.length < 2 || spec.length > MAX_PARTS)
    throw outOfRange('The length of keys', `from 2 to ${MAX_PARTS}`, spec.length)
  return tupleKeys(Array.from(spec, (name) => scalarKeyTypeOf('Each of keys', name)))
}

/** The option as a user would write it. It is equal only for equal options. */
export function showKeys(spec: KeySpec): string {
  return typeof spec === 'string' ? `'${spec}'` : `[${spec.map(showKeys).join(', ')}]`
}

/** The key that comes next in the results, or `undefined` at the end of a dict. */
export function nextKey({ codec }: KeyType, results: Results): AnyKey | undefined {
  const stored = results.next()
  return codec && stored !== undefined ? codec.decode(stored, results.isSaved) : stored
}
