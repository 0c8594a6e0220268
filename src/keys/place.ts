// Paths into a pool. A table is a dict, at the top or inside a value; a place is one key of a table. Neither holds
// anything in the pool. A place remembers a hint, and gives its keys again when the engine no longer accepts that.
import {
  ARGUMENT_DATA,
  ARGUMENT_LENGTH,
  BY_CACHED_ENTRY,
  CALL_ARGUMENTS,
  CALL_KEYS,
  CALL_KEYS_END,
  CALL_ROOT,
  CALL_ROOT_ID,
  CALL_STEP_COUNT,
  CALL_STEPS,
  KEY_BYTES,
  MAX_STEPS,
  Op,
  OUT_OF_LINE,
  STEP_BYTES,
  STEP_ENTRY,
  STEP_KEY,
  STEP_LENGTH,
  STEP_NODE,
  STEP_VERSION,
  Status,
  VALUE,
} from '../../assembly/abi'
import type { Mailbox, Stored } from '../engine/mailbox'
import type { Address, Engine } from '../engine/module'
import type { Runtime } from '../engine/runtime'
import { statusError } from '../errors'
import type { KeyCache } from './cache'
import type { AnyKey, KeyCodec } from './codecs'

/** One level of a top-level object: what all the dicts at that level have in common. */
export interface Level {
  readonly runtime: Runtime
  readonly engine: Engine
  readonly mail: Mailbox
  readonly root: Address
  /** Tells the root from any other that had its address. */
  readonly token: number
  /** The flags of the root's rules, or 0. */
  readonly ruleFlags: number
  /** Whether it is the top, and has no rules. Some short ways are only for such a level. */
  readonly isPlain: boolean
  readonly node: Address
  /** The dict's offset in its parent's entry, and the guard of that parent. At the top, the root and 0. */
  readonly offset: number
  readonly parentGuard: Address
  readonly guard: Address
  readonly keyCodec: KeyCodec
  readonly cache: KeyCache
}

export class Table<L extends Level = Level> {
  constructor(
    readonly level: L,
    readonly parent: Place | undefined,
  ) {}

  /** Checks a key, and gives its place the hint from the cache. */
  at(key: unknown): Place {
    const { cache, keyCodec } = this.level
    const line = cache.lineOf(key, this.parent)
    const checked = line < 0 ? keyCodec.check(key) : (key as AnyKey)
    // Hits and misses make the same calls, so V8 inlines those whichever were usual when it compiled this.
    return new Place(this, checked, cache.entryAt(line), cache.stampAt(line), line >= 0 || cache.admits)
  }

  /** A removal needs the key itself, so it passes the cache by. */
  unhinted(key: unknown): Place {
    return new Place(this, this.level.keyCodec.check(key), 0, 0, this.level.cache.admits)
  }

  /** Removes a key, and tells whether it was there. */
  delete(key: unknown): boolean {
    const { engine, mail, keyCodec, root, token, isPlain } = this.level
    const length = isPlain && keyCodec.write(mail, keyCodec.check(key), CALL_KEYS, CALL_KEYS_END)
    const status = typeof length === 'number' ? engine.deleteGiven(root, token, length) : Status.Stale
    return status < Status.Stale ? status === Status.Ok : this.unhinted(key).remove(Op.Delete)
  }

  /** Runs an operation on the dict as a whole. */
  run(op: number, value?: Stored): Status {
    return send(this.level, this.parent, op, this.level.node, value)
  }

  /** Throws if the object has been disposed, for a call that may have nothing else to ask of the engine. */
  check(): void {
    send(this.level, undefined, Op.Reach, 0)
  }

  size(): number {
    return this.run(Op.Size) === Status.Ok ? this.level.mail.result() : 0
  }

  /** Writes the path to the dict for a bulk call, as keys, which never go out of date. */
  aim(): void {
    endPath(this.level, this.parent ? writeSteps(this.level.mail, this.parent, MAX_STEPS, CALL_KEYS_END) : 0)
  }
}

// No member of a place is #private: one is made for every call, and V8 sets such members up several times more slowly.
export class Place {
  constructor(
    readonly table: Table,
    readonly key: AnyKey,
    public entry: Address,
    public stamp: number,
    /** Whether the cache is to hear of a new hint. */
    readonly isCached: boolean,
  ) {}

  /** Runs an operation on a node of the key's value. Throws if the pool is full or a sum overflows. */
  run(op: number, node: Address, value?: Stored): Status {
    return send(this.table.level, this, op, node, value)
  }

  /** As `run`, and returns the one result; or `undefined` if the key is absent. */
  ask<Value = Stored>(op: number, node: Address, value?: Stored): Value | undefined {
    const { level } = this.table
    return send(level, this, op, node, value) === Status.Absent ? undefined : level.mail.result()
  }

  /** Runs an operation that removes the key, and tells whether it did. The engine needs the key itself for that. */
  remove(op: number): boolean {
    const { level } = this.table
    return send(level, this, op, level.node, undefined, 1) === Status.Ok
  }

  /** Whether the key was present. With the flag CREATES, it is from now on. */
  reach(flags: number): boolean {
    const { engine, guard } = this.table.level
    if (this.entry > 0 && engine.isPresent(this.entry, this.stamp, guard)) return true
    return reachByKey(this, flags)
  }
}

/** A `get` on a plain level needs no path, unless the cache is to hear of the hint. */
function reachByKey(place: Place, flags: number): boolean {
  const { key, table } = place
  const { mail, engine, keyCodec, root, token, isPlain } = table.level
  // A string that is sure to be far would be encoded in vain.
  const isShort =
    flags !== 0 && !place.isCached && isPlain && !(typeof key === 'string' && key.length > CALL_KEYS_END - CALL_KEYS)
  const length = isShort && keyCodec.write(mail, key, CALL_KEYS, CALL_KEYS_END)
  if (typeof length !== 'number') return place.run(Op.Reach | flags, 0) === Status.Ok
  const status = engine.reachGiven(root, token, length)
  if (status >= Status.Full) throw statusError(status)
  place.entry = mail.words[(CALL_STEPS + STEP_ENTRY) >> 2]
  place.stamp = mail.floats[(CALL_STEPS + STEP_VERSION) >> 3]
  return status === Status.Ok
}

/** Where the next key's image goes, while a path is written. */
let nextImage = 0

/** Writes a key as a step of the path. Its image must end by `end`, or else the key is far. */
export function writeKey(mail: Mailbox, keys: KeyCodec, key: AnyKey, index: number, end: number): void {
  const step = CALL_STEPS + index * STEP_BYTES
  if (index === 0) nextImage = CALL_KEYS
  const written = keys.write(mail, key, nextImage, end)
  const isNear = typeof written === 'number'
  mail.words[(step + STEP_KEY) >> 2] = isNear ? nextImage : OUT_OF_LINE
  mail.words[(step + STEP_LENGTH) >> 2] = isNear ? written : mail.putFar(index, written)
  if (isNear) nextImage += Math.max((KEY_BYTES + written + 7) & ~7, 16)
}

/** Writes the steps up to a place, and returns their number. The last `byKey` of them must not be hints. */
function writeSteps(mail: Mailbox, place: Place, byKey: number, end: number): number {
  const { level, parent } = place.table
  const isHinted = place.entry !== 0 && byKey <= 0
  // Each parent leaves room for a short key behind its own.
  const index = isHinted || parent === undefined ? 0 : writeSteps(mail, parent, byKey - 1, end - 16)
  const step = CALL_STEPS + index * STEP_BYTES
  mail.words[(step + STEP_NODE) >> 2] = level.node
  mail.words[(step + STEP_ENTRY) >> 2] = isHinted ? place.entry : 0
  if (isHinted) {
    mail.words[(step + STEP_KEY) >> 2] = BY_CACHED_ENTRY
    mail.floats[(step + STEP_VERSION) >> 3] = place.stamp
    nextImage = CALL_KEYS
  } else writeKey(mail, level.keyCodec, place.key, index, end)
  return index + 1
}

/** Gives the path its root and its number of steps. */
function endPath({ mail, root, token }: Level, count: number): void {
  mail.words[CALL_ROOT >> 2] = root
  mail.floats[CALL_ROOT_ID >> 3] = token
  mail.words[CALL_STEP_COUNT >> 2] = count
}

/** This is one function on purpose: it is too long for V8 to inline, which leaves its warm callers small. */
function send(level: Level, place: Place | undefined, op: number, node: Address, value?: Stored, byKey = 0): Status {
  const { engine, mail } = level
  const { words } = mail
  mail.collected = undefined
  if (typeof value === 'number') mail.floats[(CALL_ARGUMENTS + ARGUMENT_DATA) >> 3] = value
  if (typeof value === 'number') words[(CALL_ARGUMENTS + ARGUMENT_LENGTH) >> 2] = 8
  else if (value !== undefined) mail.put(VALUE, value)
  let status = Status.Stale
  if (place !== undefined && place.entry !== 0 && byKey === 0) {
    status = engine.callHinted(level.root, level.token, place.table.level.node, place.entry, place.stamp, op, node)
    byKey = MAX_STEPS
  }
  for (; status === Status.Stale; byKey = MAX_STEPS) {
    const count = place === undefined ? 0 : writeSteps(mail, place, byKey, CALL_KEYS_END)
    endPath(level, count)
    status = engine.call(op, node)
    // Each place takes the hint that the engine wrote for it, from the top down. A key is cached once it has come again.
    for (let index = 0; index < count && status < Status.Stale; index++) {
      const step = CALL_STEPS + index * STEP_BYTES
      if (words[(step + STEP_KEY) >> 2] === BY_CACHED_ENTRY) continue
      let each = place as Place
      for (let below = index + 1; below < count; below++) each = each.table.parent as Place
      each.entry = words[(step + STEP_ENTRY) >> 2]
      each.stamp = mail.floats[(step + STEP_VERSION) >> 3]
      if (each.isCached) each.table.level.cache.store(each.key, each.table.parent, each, status === Status.Created)
    }
  }
  mail.far = undefined
  if (status === Status.Absent || status === Status.Disposed) mail.collected = undefined
  if (status >= Status.Full) throw statusError(status)
  return status
}
