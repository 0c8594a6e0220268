import { Status } from '../assembly/abi'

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
  | 'ERR_INVALID_ARG_TYPE'
  | 'ERR_OUT_OF_RANGE'
  | 'ERR_ENCODING_INVALID_ENCODED_DATA'

/** An error from this library. */
export interface SharedError extends Error {
  code: ErrorCode
  /** After a bulk call: how many items were counted. */
  applied?: number
  /** After `drain` or `loadAndDelete` could not build its result: the keys and values that it had taken out. */
  taken?: [unknown, unknown][]
}

export function failure(code: ErrorCode, message: string, type = Error, cause?: unknown): SharedError {
  return Object.assign(new type(message, cause === undefined ? undefined : { cause }), { code })
}

/** The built-in class of a value. Unlike `instanceof`, it holds across realms. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1)
}

function describe(value: unknown): string {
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
  return failure('ERR_POOL_FULL', 'The pool is full. Delete or drain keys, or give it a larger maxBytes')
}

export function overflow(): SharedError {
  const advice = 'Drain it sooner, or use int64() or float()'
  return failure('ERR_OVERFLOW', `The sum would leave the range of its kind, so the value is unchanged. ${advice}`)
}

export function disposed(): SharedError {
  return failure('ERR_DISPOSED', 'This object has been disposed, by this thread or another')
}

/** The error for an engine status from Full on. */
export function statusError(status: Status): SharedError {
  return status === Status.Full ? poolFull() : status === Status.Overflow ? overflow() : disposed()
}

/** Notes on an error how many items of a bulk call were counted. It may be the caller's own, and frozen. */
export function withApplied(error: unknown, applied: number): unknown {
  if (typeof error === 'object' && error !== null) Reflect.set(error, 'applied', applied)
  return error
}
