import { CREATES, Status } from '../assembly/abi'
import { checkOptions } from './checks'
import { disposed, outOfRange, wrongType } from './errors'
import { createRoot, expectRoot, type Options, type Root } from './root'
import { attached, bind, SharedObject, TABLE } from './shared-object'

/** One id for each distinct string, the same in every thread, for as long as it lives. Nothing is evicted. */
export class Interner extends SharedObject {
  constructor(options?: Options<'string'>) {
    super()
    const { keys = 'string' } = checkOptions(options)
    if (keys !== 'string') throw wrongType("An interner's keys", "'string'", keys)
    bind(this, createRoot('Interner', options))
  }

  /** The interner behind a handle. */
  static attach(handle: unknown): Interner {
    return attachInterner(expectRoot(handle, ['Interner'], undefined))
  }

  /** The id of a string. Ids are opaque, non-zero and not dense, and fit a `Uint32Array`. */
  intern(text: string): number {
    if (typeof text !== 'string') throw wrongType('text', 'a string', text)
    const place = this[TABLE].at(text)
    place.reach(CREATES)
    // No entry is ever deleted, so its address can serve as the id.
    return Math.abs(place.entry) / 8
  }

  /** The string of an id. Throws a `RangeError` for an id that this interner never gave. */
  text(id: number): string {
    if (typeof id !== 'number') throw wrongType('id', 'a number', id)
    const { engine, mail, root, token } = this[TABLE].level
    mail.collected = undefined
    const status = engine.emitInterned(root, token, id)
    if (status === Status.Disposed) throw disposed()
    if (status !== Status.Ok) throw outOfRange('id', 'one that this interner gave', id)
    return mail.result()
  }

  /** The number of distinct strings. */
  get size(): number {
    return this[TABLE].size()
  }
}

export function attachInterner(root: Root): Interner {
  return attached(root, Interner)
}
