// Checks of arguments that several calls share.
import { misuse, outOfRange, tagOf, wrongType } from './errors'

export function checkInteger(name: string, value: unknown): number {
  if (typeof value !== 'number') throw wrongType(name, 'a number', value)
  if (!Number.isSafeInteger(value)) throw outOfRange(name, 'a safe integer', value)
  return value
}

export function checkCount(name: string, value: unknown): number {
  if (checkInteger(name, value) < 0) throw outOfRange(name, '0 or more', value)
  return value as number
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== 'function') throw wrongType(name, 'a function', value)
}

export function checkIterable(name: string, value: unknown): void {
  if (typeof (value as Iterable<unknown> | undefined)?.[Symbol.iterator] !== 'function') {
    throw wrongType(name, 'iterable', value)
  }
}

export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value instanceof Uint8Array || tagOf(value) === 'Uint8Array')
}

/** The bytes of a buffer or of any view of one, in a plain array; or `undefined` for anything else. */
export function bytesOf(value: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
  // The tag also tells a shared buffer, and one from another realm.
  return /^(Shared)?ArrayBuffer$/.test(tagOf(value)) ? new Uint8Array(value as ArrayBuffer) : undefined
}

/** As `tagOf`, but it makes no new string, which a lookup by name would have to hash. */
export function tagOfView(view: ArrayBufferView): string {
  return (view as Uint8Array)[Symbol.toStringTag]
}

/** The same elements in a built-in typed array. A subclass's `subarray` would run its constructor, and may be longer. */
export function plainView<View extends ArrayBufferView & { length: number }>(view: View): View {
  return new (Reflect.get(globalThis, tagOfView(view)))(view.buffer, view.byteOffset, view.length)
}

/** Bytes whose use runs no caller's code, which could make a call of its own while the call buffer is being written. */
export function plainBytes(bytes: Uint8Array): Uint8Array {
  return Object.getPrototypeOf(bytes) === Uint8Array.prototype ? bytes : plainView(bytes)
}

/** Passes on the result of a callback that must finish before it returns. */
export function refusePromise<T>(result: T, call: string, remedy: string): T {
  if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return result
  throw misuse(`The function given to ${call}() returned a promise. ${remedy}`)
}

let stackFiller: number[] | undefined

/** Throws unless 64 KiB of stack are left. A recursion that overflowed later could not unlock its innermost keys. */
export function checkStack(): void {
  stackFiller ??= Array(8192).fill(0)
  Reflect.apply(Boolean, undefined, stackFiller)
}
