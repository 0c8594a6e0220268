// The library's errors. Each has a code, and a message that names the cause and the way out.

/** The `code` of an error from this library. The last three are a `TypeError` or a `RangeError`. */
export type ErrorCode =
  | 'ERR_POOL_FULL'
  | 'ERR_NO_MEMORY'
  | 'ERR_OVERFLOW'
  | 'ERR_TOO_LARGE'
  | 'ERR_BAD_HANDLE'
  | 'ERR_BAD_DATA'
  | 'ERR_DISPOSED'
  | 'ERR_NOT_ISOLATED'
  | 'ERR_WASM_BLOCKED'
  | 'ERR_WOULD_BLOCK'
  | 'ERR_DEADLOCK'
  | 'ERR_TIMEOUT'
  | 'ERR_COMPUTE_FAILED'
  | 'ERR_INVALID_ARG_TYPE'
  | 'ERR_OUT_OF_RANGE'
  | 'ERR_ENCODING_INVALID_ENCODED_DATA'

/** An error from this library. */
export interface SharedError extends Error {
  /** What went wrong. Unlike the message, it does not change between releases. */
  code: ErrorCode
  /** After a bulk call: how many items were counted. */
  applied?: number
  /** After a bad row of text: its line, from 1. */
  line?: number
  /** After a bad value of a table: the index of its row, from 0. */
  row?: number
  /** After a bad field or value: the name of its column, or else its index. */
  column?: string | number
  /** After a bad field: its text. */
  text?: string
  /** After bytes that are not valid text: the offset of the first of them in the whole input, from 0. */
  offset?: number
  /** After such bytes: the encoding that they were read in, which a byte-order mark may have set. */
  encoding?: string
  /**
   * After `drain` or `loadAndDelete` could not build its result: the keys and values that it had taken out. After a
   * buffer's `ERR_OVERFLOW`: the keys and sums that it could not add.
   */
  taken?: [unknown, unknown][]
}

/** No call is deeper than this inside the library, even on a kind that is nested to the limit. */
const OWN_FRAMES = 100

/** Makes an error. Its stack may be longer than usual, so that the library's frames do not crowd out the caller's. */
export function failure(code: ErrorCode, message: string, type = Error, cause?: unknown): SharedError {
  const { stackTraceLimit: limit } = Error as { stackTraceLimit?: number }
  const options = cause === undefined ? undefined : { cause }
  try {
    // `Reflect.set` does not throw where the built-ins are frozen.
    if (limit) Reflect.set(Error, 'stackTraceLimit', limit + OWN_FRAMES)
    return Object.assign(new type(message, options), { code })
  } finally {
    if (limit) Reflect.set(Error, 'stackTraceLimit', limit)
  }
}

/** The built-in class of a value. Unlike `instanceof`, it holds across realms. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1)
}

export function describe(value: unknown): string {
  if (typeof value === 'string')
    return `the string ${JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}...` : value)}`
  if (typeof value === 'bigint') return `${value}n`
  if (typeof value === 'function') return 'a function'
  return typeof value === 'object' && value !== null ? `an object (${tagOf(value)})` : String(value)
}

export function wrongType(name: string, expected: string, value: unknown): SharedError {
  return misuse(`${name} must be ${expected}, but is ${describe(value)}`)
}

export function outOfRange(name: string, expected: string, value: unknown): SharedError {
  return failure('ERR_OUT_OF_RANGE', `${name} must be ${expected}, but is ${describe(value)}`, RangeError)
}

export function misuse(message: string): SharedError {
  return failure('ERR_INVALID_ARG_TYPE', message, TypeError)
}

export function poolFull(): SharedError {
  const advice = 'Delete or drain keys to make room, give it a larger maxBytes, or for a cache pass evict: true'
  return failure('ERR_POOL_FULL', `The pool is full. ${advice}`)
}

export function overflow(): SharedError {
  const range = '+/-(2^53 - 1) for int, +/-(2^63 - 1) for int64'
  const advice = 'Drain it sooner, or use a wider kind, such as int64() or float()'
  return failure('ERR_OVERFLOW', `The sum would leave its range (${range}), so the value is unchanged. ${advice}`)
}

export function disposed(): SharedError {
  return failure('ERR_DISPOSED', 'This object has been disposed, by this thread or another. Make a new one')
}

/** Notes on an error how many items of a bulk call were counted. It may be the caller's own, and frozen. */
export function withApplied(error: unknown, applied: number): unknown {
  if (typeof error === 'object' && error !== null) Reflect.set(error, 'applied', applied)
  return error
}
