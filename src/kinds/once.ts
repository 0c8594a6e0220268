import { CREATES, Op, Status } from '../../assembly/abi'
import { checkFunction, checkStack, refusePromise } from '../checks'
import { numberKeys } from '../keys/codecs'
import type { Place } from '../keys/place'
import { ABSENT } from '../keys/walk'
import { checkMayBlock } from '../locks/alarm'
import type { Guard, LockOptions, LockSyncOptions } from '../locks/guards'
import { Lock, lockSyncUnless, lockUnless } from '../locks/lock'
import { checkSignal } from '../locks/wait'
import { type LifeOptions, lifeTerm } from '../rules'
import { checkKind, type Kind, makeKind, type ScalarKind, type ValueOf } from './kind'
import { pathLock } from './lock'
import { OnceCache } from './once-cache'
import { BaseRef, type Ref } from './ref'
import { ScalarField } from './scalar'

/** A ref to a value that is computed once. Until then it reads as `undefined`. */
export interface OnceRef<Value> extends Ref<Value | undefined> {
  /**
   * The stored value, or else the result of `fn`, which is stored. One `fn` runs at a time while other callers wait;
   * if it throws, the next waiter tries. `timeout` and `signal` limit the wait, not `fn`. A `ttl` runs from when the value is stored.
   */
  compute(fn: () => Value | PromiseLike<Value>, options?: Omit<LockOptions, 'mode'> & LifeOptions): Promise<Value>
  /** As `compute`, but blocks. Throws on a page's main thread. */
  computeSync(fn: () => Value, options?: Omit<LockSyncOptions, 'mode'> & LifeOptions): Value
  /** The stored value and `true`; or else stores `value`, and returns it and `false`. Never waits. */
  loadOrStore(value: Value): [Value, boolean]
}

/** A scalar that is computed once for each key. */
export function once<K extends ScalarKind>(kind: K): Kind<ValueOf<K> | undefined, OnceRef<ValueOf<K>>, 'data'> {
  const spec = checkKind('The kind of a once', kind, 'scalar')
  return makeKind('once', 'data', { value: spec }, [spec])
}

export class OnceField extends ScalarField {
  private readonly cache = new OnceCache()

  override read(place: Place, terms: number): unknown {
    const known = this.cache.recall(place)
    if (known !== undefined && this.engine.isPresent(place.entry, place.stamp, this.guard))
      return this.codec.decode(known)
    if (!this.load(place, terms)) return ABSENT
    const stored = this.mail.result()
    if (stored !== undefined) this.cache.remember(place, stored)
    return this.valueIn(stored)
  }

  override merge(place: Place | undefined, value: unknown): void {
    if (value === undefined) return
    const stored = this.codec.encode(value)
    place?.run(Op.LoadOrStore | CREATES, this.node, stored)
  }

  override ref(place: Place): OnceRef<unknown> {
    return new OnceCell(place, this)
  }
}

/** What a call has: the stored value; or its turn, and the lock that keeps its key while its function runs. */
type Run = { value?: unknown; turn?: Guard; keeper?: Guard }

// No scalar is `undefined`, so that always means "not computed". Runs take turns under the lock of the key's path.
class OnceCell extends BaseRef<unknown, OnceField> implements OnceRef<unknown> {
  async compute(fn: () => unknown, options?: LockOptions & LifeOptions): Promise<unknown> {
    checkFunction('fn', fn)
    const life = this.$lifeIn(options)
    const run: Run = {}
    if (this.$isStored(run)) return run.value
    run.turn = await lockUnless(pathLock(this.$place, this.$field), () => this.$isStored(run), options)
    try {
      checkSignal(options?.signal)
      return this.$begins(run) ? this.$store(Op.FinishOnce, await fn(), life)[0] : run.value
    } finally {
      this.$end(run)
    }
  }

  computeSync(fn: () => unknown, options?: LockSyncOptions & LifeOptions): unknown {
    checkMayBlock(this.$field.mail.words, 'compute')
    checkFunction('fn', fn)
    const life = this.$lifeIn(options)
    const stored = this.read()
    return stored === undefined ? this.$runSync(fn, options, life) : stored
  }

  loadOrStore(value: unknown): [unknown, boolean] {
    return this.$store(Op.LoadOrStore | CREATES, value)
  }

  $runSync(fn: () => unknown, options: LockSyncOptions | undefined, life: number | undefined): unknown {
    checkStack()
    const run: Run = {}
    run.turn = lockSyncUnless(pathLock(this.$place, this.$field), () => this.$isStored(run), options)
    try {
      if (!this.$begins(run)) return run.value
      return this.$store(Op.FinishOnce, refusePromise(fn(), 'computeSync', 'Use compute()'), life)[0]
    } finally {
      this.$end(run)
    }
  }

  $isStored(run: Run): boolean {
    run.value = this.read()
    return run.value !== undefined
  }

  /** Marks the cell, unless the value was stored during the wait. */
  $begins(run: Run): boolean {
    if (!run.turn) return false
    const field = this.$field
    let top = this.$place
    while (top.table.parent) top = top.table.parent
    const { level } = top.table
    // The key neither expires nor is evicted while this lock is held, and the lock ends with its thread.
    if (level.ruleFlags) {
      const keeper = new Lock(level, numberKeys, top.ask(Op.RunKey | CREATES, 0) as number)
      run.keeper = keeper.tryLock({ mode: 'shared' })
    }
    if (this.$place.run(Op.BeginOnce | CREATES, field.node) !== Status.Mismatch) return true
    run.value = field.valueIn(field.mail.result())
    return false
  }

  $end({ turn, keeper }: Run): void {
    const { engine, root, token } = this.$place.table.level
    keeper?.unlock()
    turn?.unlock()
    // The key may have kept its dict over the bound.
    if (keeper) engine.callRoot(root, token, Op.Tidy)
  }

  /** Returns the value that was there and `true`, or else a copy of the given one and `false`. */
  $store(op: number, value: unknown, life?: number): [unknown, boolean] {
    const field = this.$field
    const stored = field.codec.encode(value)
    const wasThere = this.$place.run(op | lifeTerm(field, life), field.node, stored) === Status.Mismatch
    return [wasThere ? field.valueIn(field.mail.result()) : field.copyOf(stored), wasThere]
  }
}
