// Turning the results of a call into plain values. `assembly/io/results.ts` writes them into the call buffer, and has
// the facade collect them in mid-call whenever that is full.
import {
  CALL_BUFFER_BYTES,
  CALL_ITEM_COUNT,
  CALL_ITEMS,
  CALL_TEXT,
  CALL_TEXT_LENGTH,
  ITEM_BYTES,
  ITEM_LENGTH,
  ITEM_TYPE,
  ITEM_VALUE,
  ItemType,
} from '../../assembly/abi'
import type { ByteBuffer } from '../support/bytes'
import { decode, decodeAscii } from '../support/text'
import type { CallBuffer, Stored } from './call-buffer'

/** The scalars that make up one or more values, to be read in order. */
export class Results {
  position = 0
  /** Set by a reader that had to give a dict or a set as an array, since it was too large for its class. */
  failure: unknown = undefined

  constructor(readonly items: unknown[]) {}

  /** Whether they come from saved bytes, and are on their way into a merge. */
  get isSaved(): boolean {
    return false
  }

  get isDone(): boolean {
    return this.position >= this.items.length
  }

  /** The next scalar. `undefined` stands for a blob that has its default, and for the end of a dict. */
  next<Value = Stored | undefined>(): Value {
    return this.items[this.position++] as Value
  }
}

/** The value of the item at this offset. If it has a content, that is at `start`. */
function valueAt({ words, floats, bytes, view, nodeBuffer }: CallBuffer, item: number, start: number): unknown {
  const length = words[(item + ITEM_LENGTH) >> 2]
  switch (words[(item + ITEM_TYPE) >> 2]) {
    case ItemType.Number:
      return floats[(item + ITEM_VALUE) >> 3]
    case ItemType.Text: {
      const isAscii = words[(item + ITEM_VALUE) >> 2] === length
      return isAscii ? decodeAscii(bytes, start, start + length, nodeBuffer) : decode(bytes, start, start + length)
    }
    case ItemType.Bytes:
      return bytes.slice(start, start + length)
    case ItemType.BigInt:
      return view.getBigInt64(item + ITEM_VALUE, true)
    default:
      return undefined
  }
}

/** Moves the items of the call buffer to `collected`, and returns that. A cached entry becomes two numbers. */
export function collect(buffer: CallBuffer): unknown[] {
  const { words, floats } = buffer
  buffer.collected ??= []
  const items = buffer.collected
  const textLength = words[CALL_TEXT_LENGTH >> 2]
  // One decoding serves all the texts. A slice may keep all of it alive, which the size of the call buffer bounds.
  const textEnd = CALL_TEXT + textLength
  const text = textLength
    ? (buffer.nodeBuffer?.toString('utf8', CALL_TEXT, textEnd) ?? decode(buffer.bytes, CALL_TEXT, textEnd))
    : ''
  const end = CALL_ITEMS + words[CALL_ITEM_COUNT >> 2] * ITEM_BYTES
  for (let item = CALL_ITEMS, start = 0, count = items.length; item < end; item += ITEM_BYTES) {
    const type = words[(item + ITEM_TYPE) >> 2]
    const length = words[(item + ITEM_LENGTH) >> 2]
    if (type === ItemType.CachedEntry) {
      items[count++] = length
      items[count++] = floats[(item + ITEM_VALUE) >> 3]
    } else if (type === ItemType.Text && textLength) {
      const units = words[(item + ITEM_VALUE) >> 2]
      items[count++] = text.slice(start, start + units)
      start += units
    } else {
      items[count++] = valueAt(buffer, item, CALL_TEXT + start)
      start += length
    }
  }
  return items
}

/** Takes one part of a text or a byte string of `total` bytes, and collects the whole with its last part. */
export function collectPart(buffer: CallBuffer, type: ItemType, part: Uint8Array, offset: number, total: number): void {
  // A text that comes in one part is decoded where it lies.
  if (offset === 0) buffer.partial = type === ItemType.Text && part.length === total ? part : new Uint8Array(total)
  const whole = buffer.partial as Uint8Array
  if (whole !== part) whole.set(part, offset)
  if (offset + part.length < total) return
  buffer.partial = undefined
  collect(buffer).push(type === ItemType.Text ? decode(whole, 0, total) : whole)
}

/** Moves encoded values from the call buffer to the save under way. */
export function collectEncoded({ saveTarget, words, view }: CallBuffer): void {
  const target = saveTarget as ByteBuffer
  const length = words[CALL_TEXT_LENGTH >> 2]
  target.reserve(CALL_BUFFER_BYTES)
  // From shared memory, `set` copies a byte at a time. Both sides have room for a last word that passes the end.
  for (let i = 0; i < length; i += 4) target.view.setInt32(target.length + i, view.getInt32(CALL_TEXT + i, true), true)
  target.length += length
}

/** Takes all results of the last call. */
export function takeResults(buffer: CallBuffer): Results {
  const items = collect(buffer)
  buffer.collected = undefined
  return new Results(items)
}

/** Takes the one result of the last call. */
export function takeResult<Value = Stored | undefined>(buffer: CallBuffer): Value {
  return (buffer.collected ? takeResults(buffer).next() : valueAt(buffer, CALL_ITEMS, CALL_TEXT)) as Value
}
