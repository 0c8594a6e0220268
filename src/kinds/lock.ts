// `mutex` and `rwlock`. They take no room in a value: each is a key in its root's table of locks.

import { stringKeys } from '../engine/key-types'
import type { Path } from '../engine/path'
import { layouts, type Node } from '../engine/schema'
import type { LockRef } from '../locks/guards'
import { Lock, type LockType } from '../locks/lock'
import { type Descriptor, Field } from './field'
import { type Kind, makeKind, type Spec } from './kind'
import { refuseKindOptions } from './policy'

/**
 * An exclusive lock, as a struct's field. It belongs to the key's path, so it outlives a delete.
 * @example
 * const account = new DefaultDict(struct({ balance: int(100), lock: mutex() })).get('u17')
 * await account.lock.withLock(() => account.balance.add(-30))
 */
export function mutex(): Kind<never, LockRef<'exclusive'>, 'lock'>
export function mutex(extra?: unknown): Kind<never, LockRef<'exclusive'>, 'lock'> {
  refuseKindOptions('mutex()', extra)
  return makeKind(mutexDescriptor, {})
}

/** A read-write lock, as a struct's field. It belongs to the key's path, so it outlives a delete. */
export function rwlock(): Kind<never, LockRef, 'lock'>
export function rwlock(extra?: unknown): Kind<never, LockRef, 'lock'> {
  refuseKindOptions('rwlock()', extra)
  return makeKind(rwlockDescriptor, {})
}

function descriptorOf(type: 'mutex' | 'rwlock'): Descriptor {
  return {
    type,
    role: 'lock',
    usesLocks: true,
    layout: () => layouts.struct([]),
    bind: (spec, node) => new LockField(spec, node, type),
  }
}

export const mutexDescriptor = /* @__PURE__ */ descriptorOf('mutex')
export const rwlockDescriptor = /* @__PURE__ */ descriptorOf('rwlock')

/** A text for one node of the value at a path. Each key's length comes before it, so that different paths of a root never meet. */
function labelOf(path: Path, node: Node): string {
  let text = String(node.address)
  for (let step: Path | undefined = path; step; step = step.table.parent) {
    const label = step.table.node.keyType.label(step.key)
    text += ` ${label.length} ${label}`
  }
  return text
}

/** A lock has no value, so a struct leaves it out of all that concerns one. */
class LockField extends Field<undefined> {
  constructor(
    spec: Spec,
    node: Node,
    private readonly lockType: LockType,
  ) {
    super(spec, node)
  }

  ref(path: Path): LockRef {
    return new Lock(this.node.root, stringKeys, labelOf(path, this.node), this.lockType)
  }

  initial(): undefined {}
  decode(): undefined {}
  check(): void {}
  merge(): void {}
}
