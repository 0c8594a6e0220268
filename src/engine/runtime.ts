import { ANCESTORS, type ItemType, VALUE } from '../../assembly/abi'
import { poolFull, tagOf } from '../errors'
import { newBallast, owe } from './ballast'
import { now } from './clock'
import { Mailbox } from './mailbox'
import { type Address, type Engine, engineModule, newEngine } from './module'

/** One thread's instance of the engine over one pool. */
export class Runtime {
  readonly module: WebAssembly.Module
  readonly engine: Engine
  /** The whole memory. The engine has it replaced when the memory grows. */
  bytes: Uint8Array
  mail!: Mailbox
  /** This thread's side of the pool's locks, once it has any. */
  locks: object | undefined
  /** Copies the input of the bulk call under way. */
  fill: ((position: number, count: number, target: Address) => void) | undefined
  readonly ballast = newBallast()
  private weight = 0

  /** A thread that is `given` the module starts sooner, and needs no address space for the unpacker's memory. */
  constructor(
    readonly memory: WebAssembly.Memory,
    given?: unknown,
  ) {
    this.module = tagOf(given) === 'WebAssembly.Module' ? (given as WebAssembly.Module) : engineModule()
    this.bytes = new Uint8Array(memory.buffer)
    // Each is described in `assembly/host.ts`.
    const host = {
      now,
      clock: (): number => Date.now(),
      grown: (): void => {
        this.bytes = new Uint8Array(memory.buffer)
        this.weigh(this.bytes.length)
      },
      fetch: (source: number, offset: number, length: number, target: Address): void => {
        const bytes = (this.mail.far as Uint8Array[])[source]
        this.bytes.set(length === bytes.length ? bytes : bytes.subarray(offset, offset + length), target)
      },
      fill: (position: number, count: number, target: Address): void => this.fill?.(position, count, target),
      collect: (): unknown => this.mail.collect(),
      collectEncoded: (): void => this.mail.collectEncoded(),
      collectLong: (type: ItemType, at: Address, length: number, offset: number, total: number): void =>
        this.mail.collectLong(type, this.bytes.subarray(at, at + length), offset, total),
    }
    this.engine = newEngine(this.module, { env: { memory }, host })
  }

  /** Has the garbage collector count the pool as at least this large. */
  weigh(bytes: number): void {
    if (bytes <= this.weight) return
    owe(bytes - this.weight)
    this.weight = bytes
  }

  /** Gives the instance this thread's record in the pool. */
  attach(token: number, host: number, ancestors: number[]): void {
    const thread = this.engine.attachThread(token, host)
    if (!thread) throw poolFull()
    this.mail = new Mailbox(this.memory.buffer, thread)
    this.mail.put(VALUE, new Uint8Array(new Int32Array(ancestors.slice(0, ANCESTORS)).buffer))
    this.engine.setLineage(host)
  }
}
