// Tuple keys. The engine holds one as bytes: its parts in order, as `docs/internals/format.md` specifies. Equal tuples have equal bytes.
import { ItemType } from '../../assembly/abi'
import { ByteBuffer, viewOf } from '../support/bytes'
import { isBytes } from '../support/checks'
import { misuse, wrongType } from '../support/errors'
import { compareBytes, decode, encodeAt, encodedLength } from '../support/text'
import type { Stored } from './call-buffer'
import { checkKeyLength, type KeyName, type KeySpec, type KeyType, writeBytes } from './key-types'

/** The bits of NaN are up to the platform, so a tuple has these. */
const NAN_BITS = 0x7ff8000000000000n

/** The bytes of a varint for a length of up to 1 MiB. */
const varintBytes = (length: number): number => (length < 1 << 7 ? 1 : length < 1 << 14 ? 2 : 3)

function lengthOf(tuple: Stored[]): number {
  let total = 0
  for (const part of tuple) {
    const length = typeof part === 'string' ? encodedLength(part) : typeof part === 'object' ? part.length : -1
    total += length < 0 ? 8 : varintBytes(length) + length
  }
  return total
}

function appendLength(target: ByteBuffer, length: number): void {
  for (; length > 127; length >>= 7) target.bytes[target.length++] = length | 128
  target.bytes[target.length++] = length
}

/** Appends a checked tuple to an empty buffer, and returns its bytes. */
function encodeInto(target: ByteBuffer, tuple: Stored[]): Uint8Array {
  target.reserve(lengthOf(tuple))
  for (const part of tuple) {
    if (typeof part === 'string') {
      appendLength(target, encodedLength(part))
      target.length = encodeAt(part, target.bytes, target.length)
    } else if (typeof part === 'object') {
      appendLength(target, part.length)
      target.append(part)
    } else {
      if (typeof part === 'bigint' || Number.isNaN(part)) {
        target.view.setBigInt64(target.length, typeof part === 'bigint' ? part : NAN_BITS, true)
      } else target.view.setFloat64(target.length, part + 0, true)
      target.length += 8
    }
  }
  return target.take()
}

const encodeTuple = (tuple: Stored[]): Uint8Array => encodeInto(new ByteBuffer(), tuple)

/** A tuple of up to this many bytes is encoded in a buffer that is used again, since a new one costs more than the call. */
const REUSED_BYTES = 256
let reused: ByteBuffer | undefined

function decodeTuple(names: KeyName[], bytes: Uint8Array): Stored[] {
  let at = 0
  return names.map((name) => {
    let length = 8
    if (name === 'string' || name === 'bytes') {
      length = 0
      for (let scale = 1, byte = 128; byte > 127; scale *= 128) {
        byte = bytes[at++]
        length += (byte & 127) * scale
      }
    }
    const start = at
    at += length
    if (!(at <= bytes.length)) throw misuse('A tuple key is cut short')
    if (name === 'string') return decode(bytes, start, at)
    if (name === 'bytes') return bytes.slice(start, at)
    return name === 'number' ? viewOf(bytes).getFloat64(start, true) : viewOf(bytes).getBigInt64(start, true)
  })
}

/** The type of the tuples that have parts of these types. */
export function tupleKeys(parts: KeyType[]): KeyType<Stored[]> {
  const names = parts.map(({ spec }) => spec as KeyName)
  const title = `With keys: [${names.map((name) => `'${name}'`).join(', ')}], `

  /** The result is a new array, so the caller may use its own again. */
  function keep(key: unknown): Stored[] {
    if (!Array.isArray(key)) throw wrongType(`${title}a key`, `an array of ${parts.length}`, key)
    if (key.length !== parts.length)
      throw misuse(`${title}a key must have ${parts.length} parts, but has ${key.length}`)
    const tuple = parts.map((type, i) => {
      const part = key[i]
      const name = names[i]
      if (name === 'bytes' ? !isBytes(part) : typeof part !== name) {
        throw wrongType(`${title}part ${i} of a key`, name === 'bytes' ? 'a Uint8Array' : `a ${name}`, part)
      }
      return type.keep(part) as Stored
    })
    checkKeyLength('The key, with all its parts,', lengthOf(tuple))
    return tuple
  }

  return {
    spec: Object.freeze([...names]) as KeySpec,
    itemType: ItemType.Bytes,
    check: keep,
    keep,
    write(buffer, key, at, end) {
      if (lengthOf(key) > REUSED_BYTES) return writeBytes(buffer, encodeTuple(key), at, end)
      reused ??= new ByteBuffer()
      const written = writeBytes(buffer, encodeInto(reused, key), at, end)
      return typeof written === 'number' ? written : written.slice()
    },
    compare: (a, b) => parts.reduce((order, type, i) => order || type.compare(a[i], b[i]), 0),
    label: (key) => JSON.stringify(parts.map((type, i) => type.label(key[i]))),
    codec: {
      encode: encodeTuple,
      decode(stored, isSaved) {
        if (!isBytes(stored)) throw wrongType('A tuple key', 'saved as bytes', stored)
        const tuple = decodeTuple(names, stored)
        if (isSaved && compareBytes(encodeTuple(tuple), stored))
          throw misuse('A tuple key is not in its one valid form')
        return tuple
      },
    },
  }
}
