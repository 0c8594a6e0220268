// What dicts, locks and interners have in common.
import { LAYOUT } from '../engine/binary.generated'
import type { Instance } from '../engine/instance'
import type { Root } from '../engine/root'
import { AllKinds } from '../kinds/descriptors'
import type { Dict, Kinds } from '../kinds/field'
import { type MaybeDisposable, supportUsing } from '../support/disposable'
import { misuse } from '../support/errors'
import { type Pool, poolOf } from '../threads/pool'
import { type Described, type Description, type Handle, handleOf } from './handle'
import { bindTopLevel } from './top-level'

// The state is under symbols and not in #private members, so that an object works through a proxy, and can be made
// without its constructor. The first is registered, so that two copies of the library in one program take each other's dicts.
/** @internal */
export const DICT = /* @__PURE__ */ Symbol.for(`shared-defaultdict dict ${LAYOUT}`)
/** @internal */
export const DESCRIPTION = Symbol('description')

/** @internal The kinds, for an object that has no nested dicts. */
export const flatKinds = /* @__PURE__ */ new AllKinds(() => undefined)

/** The objects that this thread has attached in each pool, by the ids of their roots. */
const attachments = new WeakMap<Instance, { objects: Map<number, SharedObject>; checkAbove: number }>()

export interface SharedObject extends MaybeDisposable {}

/** An object in a pool. */
export abstract class SharedObject {
  /** @internal */
  declare [DICT]: Dict
  /** @internal A nested dict has none. */
  declare [DESCRIPTION]: Description | undefined

  /** The pool that it lives in. */
  get pool(): Pool {
    return poolOf(rootOf(this).instance)
  }

  /**
   * A handle for `attach` on another thread. A nested dict has none.
   * @example
   * new Worker('./worker.js', { workerData: hits.share() })
   */
  share(): Handle<this> {
    const description = this[DESCRIPTION]
    if (!description) throw misuse('Only a top-level dict can be shared. Share that, and get() this one from it')
    return handleOf({ root: rootOf(this), description })
  }

  /** Frees all that it has in its pool, for every thread. Pending waits and later calls fail with `ERR_DISPOSED`. */
  dispose(): void {
    if (!this[DESCRIPTION]) {
      throw misuse('Only a top-level dict can be disposed. Delete the key of this one from its parent')
    }
    const root = rootOf(this)
    root.dispose()
    attachments.get(root.instance)?.objects.delete(root.id)
  }

  /** @internal Every public class has a tag, since Vue leaves such an object out of its deep proxies. */
  get [Symbol.toStringTag](): string {
    return this.constructor.name
  }
}

/** @internal */
export function dictOf(object: SharedObject): Dict {
  return object[DICT]
}

/** @internal */
export function rootOf(object: SharedObject): Root {
  return object[DICT].node.root
}

/** `node:assert` compares objects by their own enumerable properties, so a dict has this one. Without it, all would be equal. */
function contents(this: SharedObject & Iterable<[unknown, unknown]>): Map<unknown, unknown> | undefined {
  return rootOf(this).isAlive ? new Map(this) : undefined
}

/** @internal Gives a top-level object its state. That is not enumerable, so no copy or comparison follows it. */
export function bind<Target extends SharedObject>(target: Target, described: Described, kinds: Kinds): Target {
  supportUsing(SharedObject.prototype, 'dispose')
  if (Symbol.iterator in target) Object.defineProperty(target, 'contents', { get: contents, enumerable: true })
  return Object.defineProperties(target, {
    [DESCRIPTION]: { value: described.description },
    [DICT]: { value: bindTopLevel(described, kinds) },
  })
}

/** @internal This thread's one attached object for a root, so that attaching once a task builds nothing. */
export function attached<Target>(described: Described, { prototype }: { prototype: object }, kinds: Kinds): Target {
  const { instance, id } = described.root
  const known = attachments.get(instance) ?? { objects: new Map(), checkAbove: 0 }
  const { objects } = known
  attachments.set(instance, known)
  if (!objects.has(id)) {
    // Nothing tells this thread of another's disposal, so it looks each time that the map has doubled.
    if (objects.size > known.checkAbove) {
      for (const [other, object] of objects) if (!rootOf(object).isAlive) objects.delete(other)
      known.checkAbove = objects.size * 2
    }
    objects.set(id, bind(Object.create(prototype), described, kinds))
  }
  return objects.get(id) as Target
}
