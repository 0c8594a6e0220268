import { CREATES, Op, Status, Type, VALUE } from '../../assembly/abi'
import { checkFunction, checkStack, refusePromise } from '../checks'
import type { Results, Stored } from '../engine/mailbox'
import { newCache } from '../keys/cache'
import { numberKeys } from '../keys/codecs'
import { callRoot, type Place } from '../keys/place'
import { ABSENT } from '../keys/walk'
import { checkMayBlock } from '../locks/alarm'
import { type Guard, Locker, type LockOptions, type LockSyncOptions, type Turn } from '../locks/guards'
import { checkSignal } from '../locks/wait'
import { giveLife, type LifeOptions } from '../rules'
import { copyOf } from './blobs'
import { type Codec, type Definition, Field, type Site } from './field'
import { checkKind, type Kind, makeKind, type ScalarKind, type Spec, type ValueOf } from './kind'
import { pathLock } from './lock'
import { BaseRef, type Ref } from './ref'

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

class OnceField extends Field {
  readonly codec: Codec
  readonly locker: Locker
  /** For the lock that the runs in one key of a ruled dict share. */
  readonly runs: Locker
  readonly cache = newCache(this.node)

  constructor(site: Site, codec: Codec) {
    super(site)
    this.codec = codec
    this.locker = new Locker(site.runtime, false)
    this.runs = new Locker(site.runtime, true)
  }

  valueIn(stored: Stored | undefined): unknown {
    return stored === undefined ? undefined : this.codec.decode(stored)
  }

  valueFrom(results: Results): unknown {
    return this.valueIn(results.next())
  }

  /** A value never changes while its entry lives, so a short one is remembered for as long as the hint holds. */
  override read(place: Place): unknown {
    const known = this.cache.recall(place)
    if (known !== undefined && this.engine.isPresent(place.entry, place.stamp, this.guard)) {
      return this.codec.decode(known as Stored)
    }
    return this.readByPath(place)
  }

  private readByPath(place: Place): unknown {
    if (place.run(Op.Read, this.node) !== Status.Ok) return ABSENT
    const stored = this.mail.result()
    if (stored !== undefined && typeof stored !== 'object') this.cache.remember(place, stored)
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

/** A caller's turn, and the lock that keeps its key while its function runs. */
type Run = Turn & { keeper?: Guard }

// No scalar is `undefined`, so that always means "not computed". Runs take turns under the lock of the key's path.
class OnceCell extends BaseRef<unknown, OnceField> implements OnceRef<unknown> {
  async compute(fn: () => unknown, options?: LockOptions & LifeOptions): Promise<unknown> {
    checkFunction('fn', fn)
    const life = this.$lifeIn(options)
    const stored = this.read()
    if (stored !== undefined) return stored
    const { locker, node } = this.$field
    const turn = await locker.lockUnless(() => this.read(), pathLock(this.$place, node), options)
    try {
      checkSignal(options?.signal)
      const value = this.$begin(turn)
      return value === undefined ? this.$store(Op.FinishOnce, await fn(), life)[0] : value
    } finally {
      this.$end(turn)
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
    const { locker, node } = this.$field
    const turn = locker.lockSyncUnless(() => this.read(), pathLock(this.$place, node), options)
    try {
      const value = this.$begin(turn)
      if (value !== undefined) return value
      return this.$store(Op.FinishOnce, refusePromise(fn(), 'computeSync', 'Use compute()'), life)[0]
    } finally {
      this.$end(turn)
    }
  }

  /** Returns the value if it was stored during the wait, and otherwise marks the cell. */
  $begin(run: Run): unknown {
    if (!run.guard) return run.value
    const field = this.$field
    let top = this.$place
    while (top.table.parent) top = top.table.parent
    const { level } = top.table
    // The key neither expires nor is evicted while this lock is held, and the lock ends with its thread.
    if (level.ruleFlags) {
      const key = top.ask(Op.RunKey | CREATES, 0) as number
      run.keeper = field.runs.tryLock({ owner: level, keyCodec: numberKeys, key }, { mode: 'shared' })
    }
    const wasThere = this.$place.run(Op.BeginOnce | CREATES, field.node) === Status.Mismatch
    return wasThere ? field.valueIn(field.mail.result()) : undefined
  }

  $end({ guard, keeper }: Run): void {
    keeper?.unlock()
    guard?.unlock()
    // The key may have kept its dict over the bound.
    if (keeper) callRoot(this.$place.table.level, Op.Tidy)
  }

  /** Returns the value that was there and `true`, or else a copy of the given one and `false`. */
  $store(op: number, value: unknown, life?: number): [unknown, boolean] {
    const { mail, codec, node } = this.$field
    const stored = codec.encode(value)
    mail.put(VALUE, stored)
    giveLife(this.$place.table.level, life)
    const wasThere = this.$place.run(op, node) === Status.Mismatch
    return [wasThere ? codec.decode(mail.result()) : copyOf(codec, stored), wasThere]
  }
}

export const onceDefinition: Definition<Spec & { value: Spec }> = {
  plan: (spec, codecOf) => ({ type: Type.Blob, itemType: codecOf(spec.value).itemType }),
  fieldOf: (spec, site, codecOf) => new OnceField(site, codecOf(spec.value)),
}
