import type { KeyOf, KeySpec } from '../engine/key-types'
import { countLocks } from '../engine/locks'
import { intSpec } from '../kinds/numbers'
import { clientOf } from '../locks/client'
import type { Guard, LockOptions, LockSyncOptions, TryLockOptions } from '../locks/guards'
import { Lock, type LockType, limitsIn, lockAll, lockOne, lockSync } from '../locks/lock'
import { checkIterable } from '../support/checks'
import { wrongType } from '../support/errors'
import { type AttachOptions, type Described, expectHandle } from './handle'
import { attached, bind, DESCRIPTION, DICT, flatKinds, rootOf, SharedObject } from './shared-object'
import { createTopLevel, type KeyedLockOptions } from './top-level'

function typeOf(object: SharedObject): LockType {
  return object[DESCRIPTION]?.permits === 1 ? 'rwlock' : 'semaphore'
}

function lockAt(object: SharedObject, key: unknown): Lock {
  const { root, keyType } = object[DICT].node
  return new Lock(root, keyType, keyType.keep(key), typeOf(object))
}

/** Sorted and without repeats: if everyone locks in one order, no two can wait for each other. */
function locksAt(object: SharedObject, keys: Iterable<unknown>): Lock[] {
  if (typeof keys === 'string') throw wrongType('keys', 'a list of keys', keys)
  checkIterable('keys', keys)
  rootOf(object).checkAlive()
  const order = (a: Lock, b: Lock): number => a.keyType.compare(a.key, b.key)
  const sorted = Array.from(keys, (key) => lockAt(object, key)).sort(order)
  return sorted.filter((lock, i) => i === 0 || order(sorted[i - 1], lock) !== 0)
}

/**
 * A read-write lock for every key, across threads. Waiters are served in order, so readers cannot starve a writer.
 * A key with no holder and no waiter takes no memory. The locks are not re-entrant.
 * With `permits`, that many may hold one key at a time.
 * @example
 * const locks = new KeyedLock()
 * await locks.withLock('row 17', () => updateRow(17))
 */
export class KeyedLock<Keys extends KeySpec = 'string'> extends SharedObject {
  /** Makes a set of locks, by default with string keys and in a pool of its own. */
  constructor(options?: KeyedLockOptions<Keys>) {
    super()
    bind(this, createTopLevel('KeyedLock', intSpec(), options, flatKinds), flatKinds)
  }

  /** The locks behind a handle, which must have these keys. */
  static attach<Keys extends KeySpec = 'string'>(
    handle: unknown,
    options?: AttachOptions<Keys>,
  ): KeyedLock<NoInfer<Keys>> {
    return attachLocks(expectHandle(handle, ['KeyedLock'], options)) as KeyedLock<Keys>
  }

  /** Waits for the key's lock without blocking the thread. Works on a page's main thread too. By default it is exclusive, and waits for ever. */
  async lock(key: KeyOf<Keys>, options?: LockOptions): Promise<Guard> {
    return lockOne(lockAt(this, key), options) as Guard
  }

  /** Blocks until it has the key's lock. On a page's main thread it always throws. */
  lockSync(key: KeyOf<Keys>, options?: LockSyncOptions): Guard {
    return lockAt(this, key).lockSync(options)
  }

  /** Takes the key's lock if that needs no wait. */
  tryLock(key: KeyOf<Keys>, options?: TryLockOptions): Guard | undefined {
    return lockAt(this, key).tryLock(options)
  }

  /** Holds the key's lock until `fn` has settled, and returns its result. */
  withLock<Result>(key: KeyOf<Keys>, fn: (guard: Guard) => Result, options?: LockOptions): Promise<Awaited<Result>> {
    try {
      return lockAt(this, key).withLock(fn, options)
    } catch (error) {
      return Promise.reject(error)
    }
  }

  /** Holds the key's lock while `fn` runs, and returns its result. On a page's main thread it always throws. */
  withLockSync<Result>(key: KeyOf<Keys>, fn: (guard: Guard) => Result, options?: LockSyncOptions): Result {
    return lockAt(this, key).withLockSync(fn, options)
  }

  /** Locks several keys under one guard, in an order that cannot deadlock. The timeout is for all of them. */
  async lockAll(keys: Iterable<KeyOf<Keys>>, options?: LockOptions): Promise<Guard> {
    return lockAll(
      clientOf(rootOf(this)),
      locksAt(this, keys),
      limitsIn(typeOf(this), 'promise', options),
    ) as Promise<Guard>
  }

  /** As `lockAll`, but blocks. On a page's main thread it always throws. */
  lockAllSync(keys: Iterable<KeyOf<Keys>>, options?: LockSyncOptions): Guard {
    return lockSync(rootOf(this), locksAt(this, keys), options, 'lockAll')
  }

  /** The number of keys that are held or awaited. It counts them, so it takes time in proportion. */
  get size(): number {
    return countLocks(rootOf(this))
  }
}

export function attachLocks(described: Described): unknown {
  return attached(described, KeyedLock, flatKinds)
}
