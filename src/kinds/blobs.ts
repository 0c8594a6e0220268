import { CREATES, EXPECTED, Item, Op, Status, Type } from '../../assembly/abi'
import { isBytes, plainBytes } from '../checks'
import type { Results, Stored } from '../engine/mailbox'
import { encodedLength } from '../engine/text'
import { failure, misuse, wrongType } from '../errors'
import type { Place } from '../keys/place'
import { ABSENT } from '../keys/walk'
import { giveLife, type LifeOptions } from '../rules'
import { warnOfLoss } from '../warnings'
import { type Codec, type Definition, Field, type Site } from './field'
import { makeKind, type ScalarKind, type Spec } from './kind'
import { BaseRef, nextValue, type ScalarRef } from './ref'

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
    throw failure(
      'ERR_INVALID_ARG_TYPE',
      `The value cannot be serialized as JSON: ${(cause as Error)?.message}`,
      TypeError,
      cause,
    )
  }
  if (serialized === undefined) throw wrongType('A json value', 'something that JSON can serialize', value)
  warnOfLoss(value, serialized)
  return serialized
}

const texts: Codec<string> = {
  itemType: Item.Text,
  encode(value) {
    if (typeof value !== 'string') throw wrongType('A text value', 'a string', value)
    checkSize(value.length)
    if (value.length * 3 > MAX_VALUE_BYTES) checkSize(encodedLength(value))
    return value
  },
  decode: (stored) => stored as string,
}

const byteArrays: Codec<Uint8Array> = {
  itemType: Item.Bytes,
  encode(value) {
    if (!isBytes(value)) throw wrongType('A bytes value', 'a Uint8Array', value)
    checkSize(value.length)
    return plainBytes(value)
  },
  decode: (stored) => stored as Uint8Array,
}

const jsons: Codec = {
  itemType: Item.Text,
  encode: (value) => texts.encode(serialize(value)),
  decode: (stored) => JSON.parse(stored as string),
}

/** The value that was stored as `stored`, sharing nothing with it. */
export function copyOf<Value>(codec: Codec<Value>, stored: Stored): Value {
  return codec.decode(typeof stored === 'object' ? new Uint8Array(stored) : stored)
}

class BlobField<Value> extends Field<Value> {
  readonly codec: Codec<Value>
  /** What an empty cell stands for. */
  readonly start: string | Uint8Array

  constructor(site: Site, codec: Codec<Value>, initial: string) {
    super(site)
    this.codec = codec
    this.start = codec.itemType === Item.Bytes ? new Uint8Array(0) : initial
  }

  override defaultValue(): Value {
    return copyOf(this.codec, this.start)
  }

  valueIn(stored: Stored | undefined): Value {
    return stored === undefined ? this.defaultValue() : this.codec.decode(stored)
  }

  valueFrom(results: Results): Value {
    return this.valueIn(results.next())
  }

  override read(place: Place): Value | typeof ABSENT {
    return place.run(Op.Read, this.node) === Status.Ok ? this.valueIn(this.mail.result()) : ABSENT
  }

  override expect(expected: unknown): number {
    return this.expectStored(this.codec.encode(expected))
  }

  /** An absent key holds the default, so only a comparison with that may create it. */
  expectStored(stored: Stored): number {
    this.mail.put(EXPECTED, stored)
    return (typeof stored === 'object' ? stored.length === 0 : stored === this.start) ? CREATES : 0
  }

  override merge(place: Place | undefined, value: unknown): void {
    const stored = this.codec.encode(value)
    place?.run(Op.Write | CREATES, this.node, stored)
  }

  override ref(place: Place): ScalarRef<Value> {
    return new BlobCell(place, this)
  }
}

class BlobCell<Value> extends BaseRef<Value, BlobField<Value>> implements ScalarRef<Value> {
  write(value: Value, options?: LifeOptions): void {
    const { codec, node } = this.$field
    const life = this.$lifeIn(options)
    const stored = codec.encode(value)
    if (this.$field.store(this.$place, stored, false)) return
    giveLife(this.$place.table.level, life)
    this.$place.run(Op.Write | CREATES, node, stored)
  }

  swap(value: Value): Value {
    const field = this.$field
    return field.valueIn(this.$place.ask(Op.Swap | CREATES, field.node, field.codec.encode(value)))
  }

  compareAndSwap(expected: Value, next: Value): boolean {
    const { codec } = this.$field
    return this.$exchange(codec.encode(expected), codec.encode(next))
  }

  update(fn: (value: Value) => Value): Value {
    const { codec, node, start } = this.$field
    for (;;) {
      // What was stored is what is compared, since `fn` may change the value that it is given.
      const old = this.$place.ask(Op.Read, node) ?? start
      const next = codec.encode(nextValue(fn, copyOf(codec, old)))
      if (this.$exchange(old, next)) return copyOf(codec, next)
    }
  }

  $exchange(old: Stored, next: Stored): boolean {
    const field = this.$field
    return this.$place.run(Op.CompareAndSwap | field.expectStored(old), field.node, next) <= Status.Created
  }
}

function define(codec: Codec): Definition<Spec & { initial: string }> {
  return {
    codec,
    plan: () => ({ type: Type.Blob, itemType: codec.itemType }),
    fieldOf: (spec, site) => new BlobField(site, codec, spec.initial),
  }
}

export const blobDefinitions: Record<string, Definition> = {
  text: define(texts),
  bytes: define(byteArrays),
  json: define(jsons),
}
