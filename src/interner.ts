import { CREATES } from '../assembly/abi'
import { checkOptions } from './checks'
import { type MaybeDisposable, supportUsing } from './disposable'
import { outOfRange, wrongType } from './errors'
import type { Table } from './keys/place'
import { type Pool, poolOf } from './pool'
import { createRoot, expectRoot, type Handle, type Options, type Root, withState } from './root'

const STATE = Symbol()

function bind<Target extends object>(target: Target, root: Root): Target {
  supportUsing(Interner.prototype, 'dispose')
  return withState(target, STATE, { root, table: root.table(() => undefined) })
}

export interface Interner extends MaybeDisposable {}

/** One id for each distinct string, the same in every thread, for as long as it lives. Nothing is evicted. */
export class Interner {
  declare private readonly [STATE]: { root: Root; table: Table }

  constructor(options?: Options<'string'>) {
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
    const place = this[STATE].table.at(text)
    place.reach(CREATES)
    // No entry is ever deleted, so its address can serve as the id.
    return Math.abs(place.entry) / 8
  }

  /** The string of an id. Throws a `RangeError` for an id that this interner never gave. */
  text(id: number): string {
    if (typeof id !== 'number') throw wrongType('id', 'a number', id)
    const { engine, mail, root } = this[STATE].table.level
    this[STATE].root.check()
    mail.collected = undefined
    if (!Number.isInteger(id) || id <= 0 || id >= 2 ** 28 || !engine.emitInterned(root, id * 8)) {
      this[STATE].root.check()
      throw outOfRange('id', 'one that this interner gave', id)
    }
    return mail.result()
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'Interner'
  }

  /** The number of distinct strings. */
  get size(): number {
    return this[STATE].table.size()
  }

  /** The pool that the interner lives in. */
  get pool(): Pool {
    return poolOf(this[STATE].root.runtime)
  }

  /** A handle for `attach` on another thread. */
  share(): Handle<this> {
    return this[STATE].root.share()
  }

  /** Frees all that the interner has in its pool, for every thread. Later calls throw `ERR_DISPOSED`. */
  dispose(): void {
    this[STATE].root.dispose()
  }
}

export function attachInterner(root: Root): Interner {
  return root.attached(() => bind(Object.create(Interner.prototype), root))
}
