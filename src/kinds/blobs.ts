// `text` and `bytes`, and the field that `json` shares with them. A blob that nobody has written takes no room, and reads
// as the default.
import type { Stored } from '../engine/call-buffer'
import { type Access, readBlob, swapBlob, writeBlob } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { layouts } from '../engine/schema'
import { isBytes, plainBytes } from '../support/checks'
import { failure, misuse, wrongType } from '../support/errors'
import { encodedLength } from '../support/text'
import { ABSENT, type Codec, type ColumnType, type Descriptor, type Scalars } from './field'
import { makeKind, type ScalarKind, type Spec } from './kind'
import { type LifeOptions, refuseKindOptions, ttlIn } from './policy'
import { BaseScalarRef, ScalarField, type ScalarRef } from './scalar'

/**
 * A string, at first `initial`, by default `''`.
 * @example
 * const jobs = new DefaultDict(text('queued'))
 * jobs.ref('j1').compareAndSwap('queued', 'running') // true
 */
export function text(initial?: string): ScalarKind<string, ScalarRef<string>>
export function text(initial = '', extra?: unknown): ScalarKind<string, ScalarRef<string>> {
  refuseKindOptions('text()', extra)
  return makeKind(textDescriptor, { initial: checkText(initial) })
}

/** A `Uint8Array`, at first empty. */
export function bytes(): ScalarKind<Uint8Array, ScalarRef<Uint8Array>>
export function bytes(initial?: unknown): ScalarKind {
  if (initial !== undefined) throw misuse('bytes() takes no initial value')
  return makeKind(bytesDescriptor, { initial: '' })
}

const MAX_VALUE_BYTES = 2 ** 28

function checkSize(length: number): void {
  if (length > MAX_VALUE_BYTES) {
    throw failure('ERR_TOO_LARGE', 'The value is over the limit of 256 MiB. Split it over several keys')
  }
}

export function checkText(value: unknown): string {
  if (typeof value !== 'string') throw wrongType('A text value', 'a string', value)
  checkSize(value.length)
  if (value.length * 3 > MAX_VALUE_BYTES) checkSize(encodedLength(value))
  return value
}

function checkBytes(value: unknown): Uint8Array {
  if (!isBytes(value)) throw wrongType('A bytes value', 'a Uint8Array', value)
  checkSize(value.length)
  return plainBytes(value)
}

export class BlobField<Value> extends ScalarField<Value> {
  ref(path: Path): ScalarRef<Value> {
    return new BlobRef(path, this)
  }

  valueFrom(stored: Stored | undefined, isSaved = false): Value {
    return stored === undefined ? this.initial() : this.codec.decode(stored, isSaved)
  }

  decode(results: Results): Value {
    return this.valueFrom(results.next(), results.isSaved)
  }

  override read(path: Path, access: Access): Value | typeof ABSENT {
    const stored = readBlob(path, this.node, access)
    return stored === null ? ABSENT : this.valueFrom(stored)
  }

  readStored(path: Path): Stored {
    return readBlob(path, this.node, 'use') ?? this.storedInitial
  }

  set(path: Path, value: unknown, ttl: number | undefined): void {
    writeBlob(path, this.node, this.codec.encode(value), ttl)
  }

  /** A `json` that starts as a number may come to hold anything. */
  override columnType(): ColumnType {
    return 'plain'
  }

  override findUnmergeable(scalars: Scalars | undefined): Spec | undefined {
    return scalars === 'replace' ? undefined : this.spec
  }

  merge(path: Path, value: unknown): void {
    writeBlob(path, this.node, this.codec.encode(value))
  }
}

class BlobRef<Value> extends BaseScalarRef<Value, BlobField<Value>> implements ScalarRef<Value> {
  swap(value: Value, options?: LifeOptions): Value {
    const { $field: field } = this
    const ttl = ttlIn('swap()', field.node, options)
    return field.valueFrom(swapBlob(this.$path, field.node, field.codec.encode(value), ttl))
  }
}

const texts: Codec<string> = { storedAs: 'string', encode: checkText, decode: (stored) => stored as string }
const byteArrays: Codec<Uint8Array> = {
  storedAs: 'bytes',
  encode: checkBytes,
  decode: (stored) => stored as Uint8Array,
}

export const textDescriptor: Descriptor<Spec & { initial: string }> = {
  type: 'text',
  role: 'scalar',
  codec: texts,
  layout: () => layouts.blob('string'),
  bind: (spec, node) => new BlobField(spec, node, texts, spec.initial),
}

export const bytesDescriptor: Descriptor = {
  type: 'bytes',
  role: 'scalar',
  codec: byteArrays,
  layout: () => layouts.blob('bytes'),
  bind: (spec, node) => new BlobField(spec, node, byteArrays, new Uint8Array(0)),
}
