import { stringKeys } from '../keys/codecs'
import type { Place } from '../keys/place'
import type { LockRef } from '../locks/guards'
import { Lock } from '../locks/lock'
import { Field } from './field'
import { type Kind, makeKind } from './kind'

/** An exclusive lock, as a struct's field. It belongs to the key's path, so it outlives a delete. */
export function mutex(): Kind<never, LockRef<'exclusive'>, 'lock'> {
  return makeKind('mutex', 'lock', {})
}

/** A read-write lock, as a struct's field. It belongs to the key's path, so it outlives a delete. */
export function rwlock(): Kind<never, LockRef, 'lock'> {
  return makeKind('rwlock', 'lock', {})
}

/** The lock of a field at a place, as a key in its root's table of locks. Lengths keep the paths apart. */
export function pathLock(place: Place, { node, site }: Field): Lock {
  let key = String(node)
  for (let step: Place | undefined = place; step; step = step.table.parent) {
    const label = step.table.level.keyCodec.label(step.key)
    key += ` ${label.length} ${label}`
  }
  return new Lock(place.table.level, stringKeys, key, site.spec.type === 'rwlock')
}

export class LockField extends Field<undefined> {
  valueFrom(): undefined {}

  override ref(place: Place): LockRef {
    return pathLock(place, this)
  }
}
