// Writing a dict in the stored format. A value's tokens are the items that the engine gives when it takes one out, so a
// change to those must be undone here: the files in `test/saved/fixtures/` hold the format still.
import { EXPECTED, Op, Status, Term } from '../../assembly/abi'
import type { Level, Place, Table } from '../keys/place'
import { countsOf, END, walk } from '../keys/walk'
import { DictField } from '../kinds/dict'
import type { DictLevel, Field } from '../kinds/field'
import { signatureOf } from '../kinds/kind'
import type { Rules } from '../rules'
import { TokenWriter } from './tokens'

/** Options of `serialize` and `serializeStream`. */
export interface SerializeOptions {
  /** Takes the keys out, as `drain()` does. */
  drain?: boolean
}

/** `ReadableStream<Uint8Array>` where the user's TypeScript library has it, so that the types also load where it does not. */
export type ByteStream = typeof globalThis extends { TextEncoderStream: { prototype: { readable: infer Stream } } }
  ? Stream
  : AsyncIterable<Uint8Array>

/** All that saving and merging need of a dict. A nested one has no rules. */
export type Parts = [table: Table<DictLevel>, rules: Rules]

/** A block is closed after the key that takes it past this size. */
const BLOCK_BYTES = 2 ** 16

export function kindText({ keyCodec, kind }: Pick<DictLevel, 'keyCodec' | 'kind'>): string {
  return signatureOf({ keys: keyCodec.name, kind })
}

/** Makes a call, which tells whether it succeeded, and writes its results. */
function copyCall(out: TokenWriter, { mail }: Level, terms: number, call: () => boolean): boolean {
  mail.terms = terms | Term.WantsTokens
  mail.sink = out
  try {
    const isDone = call()
    mail.collect()
    return isDone
  } finally {
    // A stack overflow may have kept the call from taking its terms.
    mail.terms = 0
    mail.sink = undefined
  }
}

/** Writes a value that stays in its dict. False if its key has gone. */
function copyValue(out: TokenWriter, field: Field, place: Place): boolean {
  if (!field.walks)
    return copyCall(out, place.table.level, Term.IsWalk, () => place.run(Op.Read, field.node) === Status.Ok)
  if (!(field instanceof DictField)) return field.parts.every((part) => copyValue(out, part, place))
  for (const _ of copyKeys(out, field.at(place), false, false));
  out.write(undefined)
  return place.reach(0)
}

/** Writes the keys of a segment with their ints, and returns the cursor behind it. */
function copyCounts(out: TokenWriter, table: Table, cursor: number): number {
  const { length } = out
  const { mail } = table.level
  mail.put(EXPECTED, -Infinity)
  if (copyCall(out, table.level, 0, () => table.run(Op.Rank, cursor) === Status.Ok)) return mail.cursor
  // A key may have come twice, or the dict has gone.
  out.length = length
  const { end, items } = countsOf(table, cursor, -Infinity)
  for (const token of items) out.write(token)
  return end
}

/** Writes each key with its value, and pauses where a block may end. */
function* copyKeys(out: TokenWriter, table: Table<DictLevel>, hasLife: boolean, drains: boolean): Generator<unknown> {
  const { level } = table
  if (level.kind.type === 'int' && !drains && !hasLife) {
    for (let cursor = 0; cursor < END; yield) cursor = copyCounts(out, table, cursor)
    return
  }
  const terms = hasLife ? Term.WantsLife : 0
  yield* walk(table, (place) => {
    const { length } = out
    out.write(place.key)
    const isWhole = drains
      ? copyCall(out, level, terms, () => place.remove(Op.Take))
      : (!hasLife || copyCall(out, level, terms, () => place.run(Op.Deadline, 0) === Status.Ok)) &&
        copyValue(out, level.field, place)
    if (!isWhole) out.length = length
  })
}

/** The content of each block, good until the next. A drain takes no key before the block that has it is asked for. */
export function* save(table: Table<DictLevel>, rules: Rules, drains: boolean): Generator<Uint8Array, undefined> {
  const { ttl, renew, maxKeys, evict } = rules
  const out = new TokenWriter()
  const header = [kindText(table.level), ttl, renew, maxKeys, evict === undefined ? evict : +evict]
  for (const token of header) out.write(token)
  yield out.take()
  for (const _ of copyKeys(out, table, ttl !== undefined, drains)) if (out.length >= BLOCK_BYTES) yield out.take()
  if (out.length) yield out.take()
  yield out.take()
}

export function streamOf(blocks: Iterator<Uint8Array, undefined>): ByteStream {
  return new ReadableStream<Uint8Array>(
    {
      pull(controller) {
        const { value } = blocks.next()
        if (value) controller.enqueue(value)
        else controller.close()
      },
    },
    // With no queue, nothing is taken out that a reader is not waiting for.
    { highWaterMark: 0 },
  ) as ByteStream
}
