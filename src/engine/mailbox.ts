// The facade's side of a thread's mailbox: arguments go in, and results come out as plain values.
import {
  ARGUMENT_BYTES,
  ARGUMENT_DATA,
  ARGUMENT_LENGTH,
  ARGUMENT_ROOM,
  CALL_ARGUMENTS,
  CALL_BUFFER_BYTES,
  CALL_ITEM_COUNT,
  CALL_ITEMS,
  CALL_STATUS,
  CALL_TEXT,
  CALL_TEXT_LENGTH,
  ITEM_BYTES,
  ITEM_LENGTH,
  ITEM_TYPE,
  ITEM_VALUE,
  ItemType,
  MAX_STEPS,
  type Status,
} from '../../assembly/abi'
import type { Bytes } from '../bytes'
import { bufferOver, decode, decodeAscii, encode, encodeAt, encodePrivate, type NodeBuffer } from './text'

/** A scalar as the engine takes and gives it. */
export type Stored = number | bigint | string | Uint8Array

/** Up to this length, a text is encoded in a buffer that is used again. */
const REUSED_LENGTH = 4096
const reused: Uint8Array[] = []

/** The results of one call, to be read in order. */
export class Results {
  at = 0
  /** Why a dict in them had to be given as pairs. */
  failure: unknown
  /** Whether they come from saved bytes, and are on their way into a merge. */
  readonly isSaved: boolean = false

  constructor(readonly items: unknown[]) {}

  next<Value = Stored | undefined>(): Value {
    return this.items[this.at++] as Value
  }
}

export class Mailbox {
  // A record never moves, so these views outlast any growth of the memory.
  readonly bytes: Uint8Array
  readonly words: Int32Array
  readonly floats: Float64Array
  readonly view: DataView
  private readonly buffer: NodeBuffer | undefined
  /** The keys and arguments of this call that did not fit, by the number under which the engine fetches them. */
  far: Uint8Array[] | undefined
  /** The results that the engine has handed over in mid-call. */
  collected: unknown[] | undefined
  /** Takes the results of the calls that want tokens. */
  sink: Bytes | undefined
  private long: Uint8Array | undefined

  constructor(buffer: ArrayBuffer, thread: number) {
    this.bytes = new Uint8Array(buffer, thread, CALL_BUFFER_BYTES)
    this.words = new Int32Array(buffer, thread, CALL_BUFFER_BYTES / 4)
    this.floats = new Float64Array(buffer, thread, CALL_BUFFER_BYTES / 8)
    this.view = new DataView(buffer, thread, CALL_BUFFER_BYTES)
    this.buffer = bufferOver(this.bytes)
  }

  /** The status of a call that returned something else. */
  get status(): Status {
    return this.words[CALL_STATUS >> 2]
  }

  /** The number that the last call left in its first argument, such as the cursor behind a segment. */
  get answer(): number {
    return this.floats[(CALL_ARGUMENTS + ARGUMENT_DATA) >> 3]
  }

  /** Takes a part of a long result, and the result once it is whole. */
  collectLong(type: ItemType, part: Uint8Array, offset: number, total: number): void {
    if (offset === 0) this.long = type === ItemType.Text && part.length === total ? part : new Uint8Array(total)
    const whole = this.long as Uint8Array
    if (whole !== part) whole.set(part, offset)
    if (offset + part.length < total) return
    this.long = undefined
    this.collect().push(type === ItemType.Text ? decode(whole, 0, total) : whole)
  }

  /** Keeps bytes for the engine to fetch, and returns their length. */
  putFar(source: number, bytes: Uint8Array): number {
    this.far ??= []
    this.far[source] = bytes
    return bytes.length
  }

  /** Gives the next call an argument. No caller's code may run in between, since it could make a call of its own. */
  put(index: number, value: Stored): void {
    const argument = CALL_ARGUMENTS + index * ARGUMENT_BYTES
    const data = argument + ARGUMENT_DATA
    let length = 8
    if (typeof value === 'number') this.floats[data >> 3] = value
    else if (typeof value === 'bigint') this.view.setBigInt64(data, value, true)
    else if (typeof value === 'string' && value.length * 3 <= ARGUMENT_ROOM) {
      length = encodeAt(value, this.bytes, data) - data
    } else length = this.putBytes(index, typeof value === 'string' ? encodeArgument(index, value) : value, data)
    this.words[(argument + ARGUMENT_LENGTH) >> 2] = length
  }

  private putBytes(index: number, bytes: Uint8Array, data: number): number {
    if (bytes.length > ARGUMENT_ROOM) return this.putFar(MAX_STEPS + index, bytes)
    this.bytes.set(bytes, data)
    return bytes.length
  }

  /** The value of the item at this offset, whose content is at `start` if it has any. */
  valueAt(item: number, start: number): Stored | undefined {
    const { words, bytes } = this
    const type = words[(item + ITEM_TYPE) >> 2]
    if (type === ItemType.Number) return this.floats[(item + ITEM_VALUE) >> 3]
    const length = words[(item + ITEM_LENGTH) >> 2]
    if (type === ItemType.Text) {
      const isAscii = words[(item + ITEM_VALUE) >> 2] === length
      return isAscii ? decodeAscii(bytes, start, start + length, this.buffer) : decode(bytes, start, start + length)
    }
    if (type === ItemType.Bytes) return bytes.slice(start, start + length)
    return type === ItemType.None ? undefined : this.view.getBigInt64(item + ITEM_VALUE, true)
  }

  /** Empties the outbox into `collected`, and returns that. A hint becomes two numbers. */
  collect(): unknown[] {
    const { words, floats } = this
    this.collected ??= []
    const items = this.collected
    const textLength = words[CALL_TEXT_LENGTH >> 2]
    // One decoding serves all the texts. A slice may keep all of it alive, which the size of the outbox bounds.
    const textEnd = CALL_TEXT + textLength
    const text = textLength
      ? (this.buffer?.toString('utf8', CALL_TEXT, textEnd) ?? decode(this.bytes, CALL_TEXT, textEnd))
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
        items[count++] = this.valueAt(item, CALL_TEXT + start)
        start += length
      }
    }
    return items
  }

  /** Empties an outbox of tokens into the sink. */
  collectEncoded(): void {
    const sink = this.sink as Bytes
    const length = this.words[CALL_TEXT_LENGTH >> 2]
    sink.reserve(CALL_BUFFER_BYTES)
    // From shared memory, `set` copies a byte at a time. The outbox has room behind its text.
    for (let i = 0; i < length; i += 4)
      sink.view.setInt32(sink.length + i, this.view.getInt32(CALL_TEXT + i, true), true)
    sink.length += length
  }

  /** Takes all results of the last call. */
  results(): Results {
    const items = this.collect()
    this.collected = undefined
    return new Results(items)
  }

  /** Takes the one result of the last call. */
  result<Value = Stored | undefined>(): Value {
    return (this.collected ? this.results().next() : this.valueAt(CALL_ITEMS, CALL_TEXT)) as Value
  }
}

function encodeArgument(index: number, text: string): Uint8Array {
  if (text.length > REUSED_LENGTH) return encode(text)
  reused[index] ??= new Uint8Array(REUSED_LENGTH * 3)
  return reused[index].subarray(0, encodePrivate(text, reused[index], 0))
}
