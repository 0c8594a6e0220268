// `json`: a blob that holds a value's serialized text.

import type { Stored } from '../engine/call-buffer'
import { layouts } from '../engine/schema'
import { BlobField, checkText } from './blobs'
import type { Codec, Descriptor } from './field'
import { isTooDeep, mayBeTooDeep, stringify, stringifyDeep } from './json-values'
import { makeKind, type ScalarKind, type Spec } from './kind'
import { refuseKindOptions } from './policy'
import type { ScalarRef } from './scalar'

/**
 * Anything that JSON can hold, at first `null`. Values are compared by their serialized text. A part that JSON would lose,
 * such as a `Map` or `NaN`, is a `TypeError`, and writing one that is nested over 256 deep is `ERR_TOO_LARGE`.
 * @example
 * const users = new DefaultDict(json<{ plan: string }>())
 * users.get('u17').write({ plan: 'free' })
 */
export function json<Value = unknown>(): ScalarKind<Value | null, ScalarRef<Value | null>>
/** Anything that JSON can hold, at first `initial`. Values are compared by their serialized text. */
export function json<Value>(initial: Value): ScalarKind<Value, ScalarRef<Value>>
export function json(initial: unknown = null, extra?: unknown): ScalarKind {
  refuseKindOptions('json()', extra)
  return makeKind(jsonDescriptor, { initial: checkText(stringifyInitial(initial)) })
}

/** An initial value has no limit on its depth, since a saved dict opens only with the very kind that it was saved with. */
function stringifyInitial(value: unknown): string {
  try {
    return stringify(value)
  } catch (error) {
    if (!isTooDeep(error)) throw error
    return stringifyDeep(value)
  }
}

/** A value from saved bytes, on its way into a dict. It is not checked as a new one is, since a file must open whole. */
class SavedJson {
  constructor(readonly text: string) {}
}

function decodeSaved(text: string): SavedJson {
  const value = JSON.parse(text)
  try {
    // Another writer may spell it otherwise, and values are compared by their text.
    return new SavedJson(JSON.stringify(value))
  } catch {
    // It is too deep for this thread's stack. Parsing does not recurse, so it can still be read.
    return new SavedJson(text)
  }
}

function serialize(value: unknown): string {
  return checkText(value instanceof SavedJson ? value.text : stringify(value))
}

const jsons: Codec = {
  storedAs: 'string',
  encode: serialize,
  decode: (stored, isSaved) => (isSaved ? decodeSaved(stored as string) : JSON.parse(stored as string)),
}

/** The codec for a kind whose initial value may be over the depth limit. That one value can be compared and written. */
function jsonsWith(initial: string): Codec {
  const encode = (value: unknown): string => {
    try {
      return serialize(value)
    } catch (error) {
      if (isTooDeep(error) && stringifyDeep(value) === initial) return initial
      throw error
    }
  }
  return { ...jsons, encode }
}

class JsonField extends BlobField<unknown> {
  /** A saved default goes on as text, like any saved value. */
  override valueFrom(stored: Stored | undefined, isSaved = false): unknown {
    return isSaved && stored === undefined
      ? new SavedJson(this.storedInitial as string)
      : super.valueFrom(stored, isSaved)
  }
}

export const jsonDescriptor: Descriptor<Spec & { initial: string }> = {
  type: 'json',
  role: 'scalar',
  codec: jsons,
  layout: () => layouts.blob('string'),
  bind: (spec, node) =>
    new JsonField(spec, node, mayBeTooDeep(spec.initial) ? jsonsWith(spec.initial) : jsons, spec.initial),
}
