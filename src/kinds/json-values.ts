// Finding the parts of a value that JSON would lose. A replacer could do it, but would make every write twice as slow.
import { failure, misuse, type SharedError, tagOf } from '../support/errors'

/** This check and `JSON.stringify` both recurse, and a worker in Chromium runs out of stack before 1,000 levels. */
const MAX_DEPTH = 256
/** A message shows this many steps of a path at most. */
const MAX_SHOWN_STEPS = 20

type Key = string | number
type Fields = Record<Key, unknown>

/** A part that is refused. It is handed up to the top, and collects its path on the way. */
class Loss {
  /** The keys that lead to the part, and the objects that have them, from the inside out. */
  readonly keys: Key[] = []
  readonly holders: object[] = []

  constructor(
    readonly what: string,
    readonly advice: string,
  ) {}

  within(holder: object, key: Key): this {
    this.holders.push(holder)
    this.keys.push(key)
    return this
  }
}

const TOO_DEEP = 'too deep'

const ADVICE: Record<string, string> = {
  Map: 'Store Object.fromEntries(map) or [...map]',
  Set: 'Store [...set], or use a set()',
  RegExp: 'Store its source and flags',
  Error: 'Store the fields that you need, such as its message',
}

function lossOfBytes(name: string): Loss {
  return new Loss(`binary data (${name})`, 'Store it as an array or as base64 text, or use a bytes()')
}

function isIterable(value: object): boolean {
  return Symbol.iterator in value || Symbol.asyncIterator in value
}

function isPromise(value: object): boolean {
  return typeof (value as Fields).then === 'function'
}

/** JSON keeps only an object's own fields. A built-in object has more than those, and has a tag that tells so. */
function isOrdinary(value: object): boolean {
  return Object.prototype.toString.call(value) === '[object Object]' && !isPromise(value)
}

function lossOfObject(value: object, tag: string): Loss {
  if (isPromise(value)) return new Loss('a promise', 'Await it first')
  if (ArrayBuffer.isView(value) || tag.endsWith('ArrayBuffer')) return lossOfBytes(tag)
  const advice = Symbol.iterator in value ? 'Spread it into an array' : 'Store plain data, or give it a toJSON method'
  return new Loss(tag === 'Object' ? 'an iterable' : `an object (${tag})`, ADVICE[tag] ?? advice)
}

/** Most parts are such values, so the loops test for them first. */
function isStringOrFinite(value: unknown): boolean {
  return typeof value === 'string' || Number.isFinite(value)
}

function checkItems(items: unknown[], depth: number, deeper?: object[]): unknown {
  let copy: unknown[] | undefined
  for (let i = 0; i < items.length; i++) {
    const item = items[i]
    if (isStringOrFinite(item)) continue
    const checked = check(item, i, depth, deeper)
    if (checked === undefined) return new Loss('undefined', 'Use null, or leave the item out').within(items, i)
    if (checked === item) continue
    if (checked instanceof Loss) return checked.within(items, i)
    copy ??= [...items]
    copy[i] = checked
  }
  return copy ?? items
}

function checkFields(fields: Fields, depth: number, deeper?: object[]): unknown {
  let copy: Fields | undefined
  // This is much faster than `Object.keys`, but also gives inherited keys, which JSON leaves out.
  for (const key in fields) {
    const field = fields[key]
    if (isStringOrFinite(field)) continue
    // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 knows the answer within such a loop, but not that of `hasOwn`.
    if (!Object.prototype.hasOwnProperty.call(fields, key)) continue
    const checked = check(field, key, depth, deeper)
    if (checked === field) continue
    if (checked instanceof Loss) return checked.within(fields, key)
    copy ??= { ...fields }
    copy[key] = checked
  }
  return copy ?? fields
}

function checkObject(value: object, depth: number, deeper?: object[]): unknown {
  if (depth === MAX_DEPTH) {
    deeper?.push(value)
    return deeper ? value : new Loss(TOO_DEEP, '')
  }
  if (Array.isArray(value)) return checkItems(value, depth + 1, deeper)
  if (isIterable(value) || (value.constructor !== Object && !isOrdinary(value))) {
    const tag = tagOf(value)
    if (tag === 'Number' || tag === 'String' || tag === 'Boolean') return checkData(value.valueOf(), depth + 1, deeper)
    return lossOfObject(value, tag)
  }
  return checkFields(value as Fields, depth + 1, deeper)
}

function checkData(value: unknown, depth: number, deeper?: object[]): unknown {
  if (typeof value === 'object') return value === null ? value : checkObject(value, depth, deeper)
  if (typeof value === 'number')
    return Number.isFinite(value) ? value : new Loss(`${value}`, 'Store it as a string or null, or use a float()')
  if (typeof value === 'bigint') return new Loss('a bigint', 'Store it as a string, or use an int64()')
  if (typeof value === 'function' || typeof value === 'symbol')
    return new Loss(`a ${typeof value}`, 'Leave it out, or store a name for it')
  return value
}

function checkResultOf(
  value: Fields,
  toJSON: (key: string) => unknown,
  key: Key,
  depth: number,
  deeper?: object[],
): unknown {
  // Node gives its buffers a `toJSON`, whose result does not read back as bytes.
  if (ArrayBuffer.isView(value) && 'isBuffer' in value.constructor) return lossOfBytes('Buffer')
  const result = toJSON.call(value, String(key))
  if (result === null && tagOf(value) === 'Date') return new Loss('an invalid Date', 'Store a valid date, or null')
  const checked = checkData(result, depth, deeper)
  // JSON does not call the `toJSON` of a result, so one that has its own must stay a result.
  return (checked as Fields | undefined)?.toJSON ? { toJSON: () => checked } : checked
}

/**
 * Gives the value itself; or a copy in which each `toJSON` has run, so that it need not run again; or a `Loss`. The parts at
 * the depth limit are a `Loss` too, unless there is a list of `deeper` parts in which to leave them unchecked.
 */
function check(value: unknown, key: Key, depth: number, deeper?: object[]): unknown {
  if (typeof value === 'object' ? value !== null : typeof value === 'function' || typeof value === 'bigint') {
    const { toJSON } = value as { toJSON?(key: string): unknown }
    if (typeof toJSON === 'function') return checkResultOf(value as Fields, toJSON, key, depth, deeper)
  }
  return checkData(value, depth, deeper)
}

function stepOf(key: Key): string {
  if (typeof key === 'number') return `[${key}]`
  return /^[a-z_$][\w$]{0,40}$/i.test(key) ? `.${key}` : `[${JSON.stringify(key.slice(0, 40))}]`
}

function pathOf(keys: Key[]): string {
  return `value${keys.slice(0, MAX_SHOWN_STEPS).map(stepOf).join('')}${keys.length > MAX_SHOWN_STEPS ? '...' : ''}`
}

function errorOf({ what, advice, keys, holders }: Loss): SharedError {
  keys.reverse()
  if (what !== TOO_DEEP) return misuse(`JSON cannot hold ${pathOf(keys)}, which is ${what}. ${advice}`)
  // A cycle shows as nesting without end.
  const repeat = holders.reverse().findIndex((holder, i) => holders.indexOf(holder) < i)
  if (repeat >= 0)
    return misuse(`JSON cannot hold ${pathOf(keys.slice(0, repeat))}, which is circular. Store an id in its place`)
  const message = `A json value is nested over ${MAX_DEPTH} deep, at ${pathOf(keys)}. Flatten it, or store it as text()`
  return failure('ERR_TOO_LARGE', message)
}

function unserializable(cause: unknown): SharedError {
  const message = `The value cannot be serialized as JSON: ${(cause as Error)?.message}`
  return failure('ERR_INVALID_ARG_TYPE', message, TypeError, cause)
}

/** The JSON of a value. It throws if a part would be lost, other than a property that is `undefined`. */
export function stringify(value: unknown): string {
  let checked: unknown
  try {
    checked = check(value, '', 0)
    if (checked !== undefined && !(checked instanceof Loss)) return JSON.stringify(checked)
  } catch (cause) {
    throw unserializable(cause)
  }
  throw errorOf((checked as Loss | undefined) ?? new Loss('undefined', 'Use null'))
}

/** Each level of nesting takes two brackets, so a shorter text is within the limit. */
export function mayBeTooDeep(text: string): boolean {
  return text.length > 2 * MAX_DEPTH
}

/** Whether `stringify` has thrown this for the depth of its value. */
export function isTooDeep(error: unknown): boolean {
  return (error as SharedError).code === 'ERR_TOO_LARGE'
}

/** As `stringify`, for any depth that `JSON.stringify` can reach. It checks MAX_DEPTH levels at a time, to spare the stack. */
export function stringifyDeep(value: unknown): string {
  let text: string
  try {
    // This comes first, since it proves that the value has an end.
    text = JSON.stringify(value)
  } catch (cause) {
    throw unserializable(cause)
  }
  const deeper: object[] = []
  const checked = check(value, '', 0, deeper)
  if (checked instanceof Loss) throw errorOf(checked)
  for (const part of deeper) {
    const loss = checkObject(part, 0, deeper)
    if (loss instanceof Loss)
      throw misuse(
        `JSON cannot hold a part that is nested over ${MAX_DEPTH} deep, which is ${loss.what}. ${loss.advice}`,
      )
  }
  return text
}
