import { Type } from '../../assembly/abi'
import type { Address } from '../engine/module'
import { stringKeys } from '../keys/codecs'
import type { Place } from '../keys/place'
import { type Guard, Locker, type LockOptions, type LockSyncOptions, type TryLockOptions } from '../locks/guards'
import type { LockTarget } from '../locks/waiting'
import { type Definition, Field, type Site } from './field'
import { type Kind, makeKind } from './kind'

type Modes<Mode> = { mode?: Mode }

/** A ref to a struct's lock: the methods of `KeyedLock`, without the key. */
export interface LockRef<Mode extends 'exclusive' | 'shared' = 'exclusive' | 'shared'> {
  /** Waits for the lock without blocking the thread. */
  lock(options?: LockOptions & Modes<Mode>): Promise<Guard>
  /** Blocks until it has the lock. Throws on a page's main thread. */
  lockSync(options?: LockSyncOptions & Modes<Mode>): Guard
  /** Takes the lock if it is free. */
  tryLock(options?: TryLockOptions & Modes<Mode>): Guard | undefined
  /** Holds the lock until `fn` has settled, and returns its result. */
  withLock<Result>(fn: (guard: Guard) => Result, options?: LockOptions & Modes<Mode>): Promise<Awaited<Result>>
  /** Holds the lock while `fn` runs, and returns its result. Throws on a page's main thread. */
  withLockSync<Result>(fn: (guard: Guard) => Result, options?: LockSyncOptions & Modes<Mode>): Result
}

/** An exclusive lock, as a struct's field. It belongs to the key's path, so it outlives a delete. */
export function mutex(): Kind<never, LockRef<'exclusive'>, 'lock'> {
  return makeKind('mutex', 'lock', {})
}

/** A read-write lock, as a struct's field. It belongs to the key's path, so it outlives a delete. */
export function rwlock(): Kind<never, LockRef, 'lock'> {
  return makeKind('rwlock', 'lock', {})
}

/** The lock of a node at a place, as a key in its root's table of locks. Lengths keep the paths apart. */
export function pathLock(place: Place, node: Address): LockTarget {
  let key = String(node)
  for (let step: Place | undefined = place; step; step = step.table.parent) {
    const label = step.table.level.keyCodec.label(step.key)
    key += ` ${label.length} ${label}`
  }
  return { owner: place.table.level, keyCodec: stringKeys, key }
}

class FieldLock implements LockRef {
  readonly $locker: Locker
  readonly $target: LockTarget

  constructor(locker: Locker, target: LockTarget) {
    this.$locker = locker
    this.$target = target
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'LockRef'
  }

  async lock(options?: LockOptions): Promise<Guard> {
    return this.$locker.lock(this.$target, options)
  }

  lockSync(options?: LockSyncOptions): Guard {
    return this.$locker.lockSync([this.$target], options, 'lock')
  }

  tryLock(options?: TryLockOptions): Guard | undefined {
    return this.$locker.tryLock(this.$target, options)
  }

  withLock<Result>(fn: (guard: Guard) => Result, options?: LockOptions): Promise<Awaited<Result>> {
    return this.$locker.withLock(this.$target, fn, options)
  }

  withLockSync<Result>(fn: (guard: Guard) => Result, options?: LockSyncOptions): Result {
    return this.$locker.withLockSync(this.$target, fn, options)
  }
}

class LockField extends Field<undefined> {
  readonly locker: Locker

  constructor(site: Site, allowsShared: boolean) {
    super(site)
    this.locker = new Locker(site.runtime, allowsShared)
  }

  valueFrom(): undefined {}

  override ref(place: Place): LockRef {
    return new FieldLock(this.locker, pathLock(place, this.node))
  }
}

export const lockDefinition: Definition = {
  // A lock has no cell, like a struct with no fields.
  plan: () => ({ type: Type.Struct }),
  fieldOf: (spec, site) => new LockField(site, spec.type === 'rwlock'),
}
