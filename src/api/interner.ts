import { getKey, sizeOf } from '../engine/operations'
import { pathTo } from '../engine/path'
import { intSpec } from '../kinds/numbers'
import { outOfRange, wrongType } from '../support/errors'
import { type Described, expectHandle } from './handle'
import { attached, bind, DICT, flatKinds, rootOf, SharedObject } from './shared-object'
import { checkOptionsOf, createTopLevel, type Options } from './top-level'

/** No entry is ever deleted, so its address can serve as the id. Addresses are multiples of this. */
const ALIGNMENT = 8

/**
 * One id for each distinct string, the same in every thread, for as long as it lives. Nothing is evicted.
 * @example
 * const names = new Interner()
 * names.text(names.intern('pears')) // 'pears'
 */
export class Interner extends SharedObject {
  /** Makes an empty interner, by default in a pool of its own. */
  constructor(options?: Options<'string'>) {
    super()
    const { keys = 'string' } = checkOptionsOf('Interner', options)
    if (keys !== 'string') throw wrongType("An interner's keys", "'string'", keys)
    bind(this, createTopLevel('Interner', intSpec(), options, flatKinds), flatKinds)
  }

  /** The interner behind a handle. */
  static attach(handle: unknown): Interner {
    return attachInterner(expectHandle(handle, ['Interner']))
  }

  /** The id of a string. Ids are opaque, non-zero and not dense, and fit a `Uint32Array`. */
  intern(text: string): number {
    if (typeof text !== 'string') throw wrongType('text', 'a string', text)
    const path = pathTo(this[DICT], text)
    getKey(path)
    return path.entry / ALIGNMENT
  }

  /** The string of an id. Throws a `RangeError` for an id that this interner never gave. */
  text(id: number): string {
    if (typeof id !== 'number') throw wrongType('id', 'a number', id)
    const text = rootOf(this).internedText(id * ALIGNMENT)
    if (text === undefined) throw outOfRange('id', 'one that this interner gave', id)
    return text
  }

  /** The number of distinct strings. */
  get size(): number {
    return sizeOf(this[DICT])
  }
}

export function attachInterner(described: Described): Interner {
  return attached(described, Interner, flatKinds)
}
