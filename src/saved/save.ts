// Writing a dict in the stored format. A value's tokens are the items that the engine gives when it takes one out, so a
// change to those must be undone here: the files in `test/saved/fixtures/` hold the format still.
import { CallFlag, EXPECTED, Op, Status, VALUE } from '../../assembly/abi'
import { Bytes } from '../bytes'
import type { Stored } from '../engine/mailbox'
import type { Level, Place, Table } from '../keys/place'
import { countsOf, END, walk } from '../keys/walk'
import { DictField } from '../kinds/dict'
import type { DictLevel, DictTable, Field } from '../kinds/field'
import { signatureOf } from '../kinds/kind'
import type { Rules } from '../rules'

/** Options of `serialize` and `serializeStream`. */
export interface SerializeOptions {
  /** Takes the keys out, as `drain()` does. */
  drain?: boolean
}

/** `ReadableStream<Uint8Array>` where the user's TypeScript library has it, so that the types also load where it does not. */
export type ByteStream = typeof globalThis extends { TextEncoderStream: { prototype: { readable: infer Stream } } }
  ? Stream
  : AsyncIterable<Uint8Array>

/** A block is closed after the key that takes it past this size. */
const BLOCK_BYTES = 2 ** 16

/** The `typeof` of each type of item, in their order. */
const ITEM_TYPES = ['undefined', 'number', 'bigint', 'string', 'object']

/** A nested dict has no rules of its own. */
export const rulesIn = ({ parent, level }: DictTable): Rules => (parent ? {} : level.field.site.rules)

export function kindText({ keyCodec, kind }: Pick<DictLevel, 'keyCodec' | 'kind'>): string {
  return signatureOf({ keys: keyCodec.name, kind })
}

/** Writes a scalar, or no value, as a token. */
function copyToken({ engine, mail }: Level, token: Stored | undefined): void {
  mail.put(VALUE, token ?? 0)
  engine.emitEncoded(ITEM_TYPES.indexOf(typeof token))
  mail.far = undefined
}

/** Writes a value that stays in its dict. False if its key has gone. */
function copyValue(out: Bytes, field: Field, place: Place): boolean {
  if (!field.walks) return place.run(Op.Read | CallFlag.IsWalk | CallFlag.Encodes, field.node) === Status.Ok
  if (!(field instanceof DictField)) return field.parts.every((part) => copyValue(out, part, place))
  for (const _ of copyKeys(out, field.at(place), 0, false));
  copyToken(field.level, undefined)
  return place.reach(0)
}

/** Writes the keys of a segment with their ints, and returns the cursor behind it. */
function copyCounts(out: Bytes, table: Table, cursor: number): number {
  const { length } = out
  const { mail } = table.level
  mail.put(EXPECTED, -Infinity)
  if (table.run(Op.Rank | CallFlag.Encodes, cursor) === Status.Ok) return mail.answer
  // A key may have come twice, or the dict has gone.
  out.length = length
  const { end, items } = countsOf(table, cursor, -Infinity)
  for (const token of items) copyToken(table.level, token as Stored)
  return end
}

/** Writes each key with its value, and pauses where a block may end. `life` is the term for the keys' lives, or 0. */
function* copyKeys(out: Bytes, table: DictTable, life: number, drains: boolean): Generator<unknown> {
  const { level } = table
  if (level.kind.type === 'int' && !drains && !life) {
    for (let cursor = 0; cursor < END; yield) cursor = copyCounts(out, table, cursor)
    return
  }
  const terms = life | CallFlag.Encodes
  yield* walk(table, (place) => {
    const { length } = out
    copyToken(level, place.key)
    const isWhole = drains
      ? place.remove(Op.Take | terms)
      : (!life || place.run(Op.Deadline | terms, 0) === Status.Ok) && copyValue(out, level.field, place)
    if (!isWhole) out.length = length
  })
}

/** The content of each block, good until the next. A drain takes no key before the block that has it is asked for. */
export function* save(table: DictTable, drains: boolean): Generator<Uint8Array, undefined> {
  const { ttl, renew, maxKeys, evict } = rulesIn(table)
  const { level } = table
  const out = new Bytes()
  const steps = copyKeys(out, table, ttl === undefined ? 0 : CallFlag.WantsExpiry, drains)
  const header = [kindText(level), ttl, renew, maxKeys, evict === undefined ? evict : +evict]
  for (let blocks = 0, isDone = false; !isDone; blocks++) {
    // Another save may run between two blocks.
    level.mail.sink = out
    try {
      if (!blocks) for (const token of header) copyToken(level, token)
      else while (!isDone && out.length < BLOCK_BYTES) isDone = steps.next().done as boolean
    } finally {
      level.mail.sink = undefined
    }
    if (out.length) yield out.take()
  }
  yield out.take()
}

export function streamOf(blocks: Iterator<Uint8Array, undefined>): ByteStream {
  const pull = (controller: ReadableStreamDefaultController): void => {
    const { value } = blocks.next()
    if (value) controller.enqueue(value)
    else controller.close()
  }
  // With no queue, nothing is taken out that a reader is not waiting for.
  return new ReadableStream<Uint8Array>({ pull }, { highWaterMark: 0 }) as ByteStream
}
