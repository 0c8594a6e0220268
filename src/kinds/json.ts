// `json`: a blob that holds a value's serialized text.
import { layouts } from '../engine/schema'
import { failure, wrongType } from '../support/errors'
import { BlobField, checkText } from './blobs'
import type { Codec, Descriptor } from './field'
import { makeKind, type ScalarKind, type Spec } from './kind'
import type { ScalarRef } from './scalar'

/**
 * Anything that JSON can hold, at first `null`. Values are compared by their serialized text.
 * @example
 * const users = new DefaultDict(json<{ plan: string }>())
 * users.get('u17').write({ plan: 'free' })
 */
export function json<Value = unknown>(): ScalarKind<Value | null, ScalarRef<Value | null>>
/** Anything that JSON can hold, at first `initial`. Values are compared by their serialized text. */
export function json<Value>(initial: Value): ScalarKind<Value, ScalarRef<Value>>
export function json(initial: unknown = null): ScalarKind {
  return makeKind(jsonDescriptor, { initial: serialize(initial) })
}

function serialize(value: unknown): string {
  let serialized: string | undefined
  try {
    serialized = JSON.stringify(value)
  } catch (cause) {
    const message = `The value cannot be serialized as JSON: ${(cause as Error)?.message}`
    throw failure('ERR_INVALID_ARG_TYPE', message, TypeError, cause)
  }
  if (serialized === undefined) throw wrongType('A json value', 'something that JSON can serialize', value)
  return checkText(serialized)
}

const jsons: Codec = { storedAs: 'string', encode: serialize, decode: (stored) => JSON.parse(stored as string) }

export const jsonDescriptor: Descriptor<Spec & { initial: string }> = {
  type: 'json',
  role: 'scalar',
  codec: jsons,
  layout: () => layouts.blob('string'),
  bind: (spec, node) => new BlobField(spec, node, jsons, spec.initial),
}
