import { ItemType } from '../../assembly/abi'
import { isBytes, plainBytes } from '../checks'
import { encodedLength } from '../engine/text'
import { failure, misuse, wrongType } from '../errors'
import { warnOfLoss } from '../warnings'
import type { Codec } from './field'
import { makeKind, type ScalarKind } from './kind'
import type { ScalarRef } from './ref'

/** A string. */
export function text(initial = ''): ScalarKind<string, ScalarRef<string>> {
  texts.encode(initial)
  return makeKind('text', 'scalar', { initial })
}

/** A `Uint8Array`, at first empty. */
export function bytes(): ScalarKind<Uint8Array, ScalarRef<Uint8Array>>
export function bytes(initial?: unknown): ScalarKind {
  if (initial !== undefined) throw misuse('bytes() takes no initial value')
  return makeKind('bytes', 'scalar', { initial: '' })
}

/** Anything that JSON can hold, at first `null`. Values are compared by their serialized text. */
export function json<Value = unknown>(): ScalarKind<Value | null, ScalarRef<Value | null>>
/** Anything that JSON can hold, at first `initial`. Values are compared by their serialized text. */
export function json<Value>(initial: Value): ScalarKind<Value, ScalarRef<Value>>
export function json(initial: unknown = null): ScalarKind {
  const serialized = serialize(initial)
  texts.encode(serialized)
  return makeKind('json', 'scalar', { initial: serialized })
}

const MAX_VALUE_BYTES = 2 ** 28

function checkSize(length: number): void {
  if (length > MAX_VALUE_BYTES) throw failure('ERR_TOO_LARGE', 'The value is over the limit of 256 MiB')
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
  warnOfLoss(value, serialized)
  return serialized
}

export const texts: Codec<string> = {
  itemType: ItemType.Text,
  encode(value) {
    if (typeof value !== 'string') throw wrongType('A text value', 'a string', value)
    checkSize(value.length)
    if (value.length * 3 > MAX_VALUE_BYTES) checkSize(encodedLength(value))
    return value
  },
  decode: (stored) => stored as string,
}

export const byteArrays: Codec<Uint8Array> = {
  itemType: ItemType.Bytes,
  encode(value) {
    if (!isBytes(value)) throw wrongType('A bytes value', 'a Uint8Array', value)
    checkSize(value.length)
    return plainBytes(value)
  },
  decode: (stored) => stored as Uint8Array,
}

export const jsons: Codec = {
  itemType: ItemType.Text,
  encode: (value) => texts.encode(serialize(value)),
  decode: (stored) => JSON.parse(stored as string),
}
