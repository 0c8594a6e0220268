// Writing a dict in the stored format. A value is saved as the tokens that the engine gives when it takes one out.
import { Op, Rule, Status, Term } from '../../assembly/abi'
import type { Place, Table } from '../keys/place'
import { countsOf, END, walk } from '../keys/walk'
import { DictField } from '../kinds/dict'
import type { DictLevel, Field } from '../kinds/field'
import { signatureOf } from '../kinds/kind'
import type { Rules } from '../rules'
import { BlockWriter, type Bytes } from './blocks'
import { writeToken } from './tokens'

/** Options of `serialize` and `serializeStream`. */
export interface SerializeOptions {
  /** Takes the keys out, as `drain()` does. */
  drain?: boolean
}

/** `ReadableStream` where the user's TypeScript library has it, so that the types also load where it does not. */
export type ByteStream = typeof globalThis extends { ReadableStream: { prototype: infer Stream } }
  ? Stream
  : AsyncIterable<Uint8Array>

/** A block is closed after the key that takes it past this size. */
const BLOCK_BYTES = 2 ** 16

export function kindText({ keys, kind }: DictLevel): string {
  return signatureOf({ keys: keys.name, kind })
}

/** Writes the results of an operation on a key. False if it is absent. */
function copyResults(out: Bytes, place: Place, op: Op, node: number, terms: number): boolean {
  const { mail } = place.table.level
  mail.terms = terms
  if (op === Op.Take ? !place.remove(op) : place.call(op, node) !== Status.Ok) return false
  for (const token of mail.results().list) writeToken(out, token)
  return true
}

/** Writes a value that stays in its dict. False if its key has gone. */
function copyValue(out: Bytes, field: Field, place: Place): boolean {
  if (!field.walks) return copyResults(out, place, Op.Read, field.node, Term.IsWalk)
  if (!(field instanceof DictField)) return field.parts.every((part) => copyValue(out, part, place))
  for (const inner of walk(field.at(place), (each) => each)) copyKey(out, inner, false, false)
  writeToken(out, undefined)
  return place.reach(0)
}

/** Writes a key with its value, or nothing if it has gone. */
function copyKey(out: Bytes, place: Place, hasLife: boolean, drains: boolean): void {
  const { length } = out
  writeToken(out, place.key)
  const isWhole = drains
    ? copyResults(out, place, Op.Take, 0, hasLife ? Term.WantsLife : 0)
    : (!hasLife || copyResults(out, place, Op.Deadline, 0, Term.WantsLife)) &&
      copyValue(out, (place.table.level as DictLevel).field, place)
  if (!isWhole) out.length = length
}

/** The saved form, a block at a time. A drain takes no key before the block that has it is asked for. */
export function* save(table: Table<DictLevel>, rules: Rules, drains: boolean): Generator<Uint8Array, undefined> {
  const { level } = table
  const { ttl, renew, maxKeys, evict } = rules
  const out = new BlockWriter()
  for (const token of [kindText(level), ttl, renew, maxKeys, evict === undefined ? evict : Number(evict)]) {
    writeToken(out, token)
  }
  yield out.block()
  if (level.kind.type === 'int' && !drains && !(level.rules & Rule.Ttl)) {
    for (let cursor = 0; cursor < END; ) {
      const { end, list } = countsOf(table, cursor, -Infinity)
      cursor = end
      for (let i = 1; i < list.length; i++) writeToken(out, list[i])
      if (out.length >= BLOCK_BYTES) yield out.block()
    }
  } else {
    for (const place of walk(table, (each) => each)) {
      copyKey(out, place, ttl !== undefined, drains)
      if (out.length >= BLOCK_BYTES) yield out.block()
    }
  }
  if (out.length) yield out.block()
  yield out.block()
}

export function joined(blocks: Iterable<Uint8Array>): Uint8Array {
  const parts = [...blocks]
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0))
  let at = 0
  for (const part of parts) {
    whole.set(part, at)
    at += part.length
  }
  return whole
}

export function streamOf(blocks: Iterator<Uint8Array>): ReadableStream<Uint8Array> {
  const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
    const step = blocks.next()
    if (step.done) controller.close()
    else controller.enqueue(step.value)
  }
  // With no queue, nothing is taken out that a reader is not waiting for.
  return new ReadableStream({ pull }, { highWaterMark: 0 })
}
