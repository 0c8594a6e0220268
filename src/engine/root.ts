// A root is the block in a pool behind one top-level object: a dict, a set of locks or an interner.
import { CALL_ROOT_ID, Policy, Status, VALUE } from '../../assembly/abi'
import { disposed, poolFull } from '../support/errors'
import { checkStatus } from './call-buffer'
import type { Instance } from './instance'
import type { Address } from './module'
import { takeResult } from './results'

/** The options of a top-level dict that make it drop keys by itself. They travel in its handle and in saved bytes. */
export interface PolicyOptions {
  /**
   * How long a key lives, in milliseconds from its creation. With `Infinity`, only a key that is given a ttl of its own
   * expires. Default: keys never expire, and cannot be given a ttl.
   */
  ttl?: number
  /** What restarts a key's ttl: nothing, a write, or any use. It needs `ttl`. Default: `'never'`. */
  renew?: 'never' | 'write' | 'use'
  /**
   * The most keys to keep. A new key evicts one that was not used lately; in a `Counter`, one with a low count.
   * Default: no limit.
   */
  maxKeys?: number
  /** Whether a full pool evicts keys, in place of `ERR_POOL_FULL`. Default: true with `maxKeys`, and otherwise false. */
  evict?: boolean
}

/** What a new root is made of. */
export interface RootOptions {
  readonly schema: Uint8Array
  readonly policy: PolicyOptions
  /** How many keys to make room for. */
  readonly capacity: number
  readonly hasLocks: boolean
  /** Whether it is a `Counter`, which evicts by its counts. */
  readonly isCounter: boolean
  /** Whether each value sets the deadline of its key. */
  readonly setsDeadline?: boolean
  /** How many may hold one of its locks at a time. */
  readonly permits: number
}

function flagsOf(
  { ttl, renew, maxKeys, evict = maxKeys !== undefined }: PolicyOptions,
  setsDeadline?: boolean,
): number {
  let flags = setsDeadline ? Policy.Ttl | Policy.ValueSetsDeadline : 0
  if (ttl !== undefined) flags |= Policy.Ttl
  if (renew === 'write') flags |= Policy.RenewOnWrite
  if (renew === 'use') flags |= Policy.RenewOnUse
  if (evict || maxKeys !== undefined) flags |= Policy.CountsUses
  if (evict) flags |= Policy.Evict
  return flags
}

export class Root {
  /** The policy as the engine has it. It is 0 for a dict that neither expires nor evicts. */
  readonly policyFlags: number

  /** The `id` tells this root from any other that had its address, or will have it after a disposal. */
  constructor(
    readonly instance: Instance,
    readonly address: Address,
    readonly id: number,
    readonly policy: PolicyOptions,
    readonly setsDeadline = false,
  ) {
    this.policyFlags = flagsOf(policy, setsDeadline)
  }

  get evicts(): boolean {
    return (this.policyFlags & Policy.CountsUses) !== 0
  }

  /** False once any thread has disposed it. Otherwise it stays readable until this thread's next call. */
  get isAlive(): boolean {
    return Boolean(this.instance.wasm.openRoot(this.address, this.id))
  }

  checkAlive(): void {
    if (!this.isAlive) throw disposed()
  }

  /** Frees all that it has, unless another thread has done so. */
  dispose(): void {
    this.instance.wasm.dispose(this.address, this.id)
  }

  /** The string whose entry has this address in an interner. The address may be any number. */
  internedText(address: number): string | undefined {
    const { wasm, callBuffer } = this.instance
    callBuffer.collected = undefined
    const status = checkStatus(wasm.emitInterned(this.address, this.id, address))
    return status === Status.Ok ? takeResult<string>(callBuffer) : undefined
  }
}

export function createRoot(instance: Instance, options: RootOptions): Root {
  const { schema, policy, capacity, hasLocks, isCounter, setsDeadline, permits } = options
  const { wasm, callBuffer } = instance
  const { ttl = Infinity, maxKeys = Infinity } = policy
  callBuffer.put(VALUE, schema)
  let flags = flagsOf(policy, setsDeadline)
  if (isCounter && flags & Policy.CountsUses) flags |= Policy.KeepsHighCounts
  const address = wasm.newRoot(capacity, hasLocks, flags, ttl, maxKeys, permits)
  callBuffer.release()
  if (!address) throw poolFull()
  return new Root(instance, address, callBuffer.floats[CALL_ROOT_ID >> 3], policy, setsDeadline)
}
