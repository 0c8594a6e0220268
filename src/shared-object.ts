// What dicts, locks and interners have in common.
import { type MaybeDisposable, supportUsing } from './disposable'
import { misuse } from './errors'
import type { DictTable, Top } from './kinds/field'
import { type Pool, poolOf } from './pool'
import type { Handle, Root } from './root'

// The state is under symbols and not in #private members, so that an object can be made without its constructor.
/** @internal */
export const TABLE = Symbol()
/** @internal */
export const ROOT = Symbol()

export interface SharedObject extends MaybeDisposable {}

/** An object in a pool. */
export abstract class SharedObject {
  /** @internal */
  declare [TABLE]: DictTable
  /** @internal A nested dict has none. */
  declare [ROOT]: Root | undefined

  /** The pool that it lives in. */
  get pool(): Pool {
    return poolOf(this[TABLE].level.runtime)
  }

  /** A handle for `attach` on another thread. A nested dict has none. */
  share(): Handle<this> {
    const root = this[ROOT]
    if (!root) throw misuse('Only a top-level dict can be shared. Share its parent')
    return root.share()
  }

  /** Frees all that it has in its pool, for every thread. Pending waits and later calls fail with `ERR_DISPOSED`. */
  dispose(): void {
    const root = this[ROOT]
    if (!root) throw misuse('Only a top-level dict can be disposed. Delete the key from its parent')
    root.dispose()
  }

  /** @internal Every public class has a tag, since Vue leaves such an object out of its deep proxies. */
  get [Symbol.toStringTag](): string {
    return this.constructor.name
  }
}

/** @internal Gives a top-level object its state. That is not enumerable, so no copy or comparison follows it. */
export function bind<Target extends SharedObject>(target: Target, root: Root, wrap?: Top['wrap']): Target {
  supportUsing(SharedObject.prototype, 'dispose')
  return Object.defineProperties(target, { [ROOT]: { value: root }, [TABLE]: { value: root.table(wrap) } })
}

/** @internal This thread's one attached object for a root. */
export function attached<Target>(root: Root, { prototype }: { prototype: object }, wrap?: Top['wrap']): Target {
  return root.attached(() => bind(Object.create(prototype), root, wrap))
}
