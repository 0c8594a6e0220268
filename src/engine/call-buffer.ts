// The facade's side of a thread's call buffer: a call's arguments go in here, and `results.ts` takes its results out.
import {
  ARGUMENT_BYTES,
  ARGUMENT_DATA,
  ARGUMENT_LENGTH,
  ARGUMENT_ROOM,
  CALL_ARGUMENTS,
  CALL_BUFFER_BYTES,
  CALL_STATUS,
  CallFlag,
  MAX_STEPS,
  Status,
} from '../../assembly/abi'
import type { ByteBuffer } from '../support/bytes'
import { disposed, overflow, poolFull } from '../support/errors'
import { bufferOver, encode, encodeAt, encodePrivate, type NodeBuffer } from '../support/text'
import type { Address } from './module'

/** A scalar as the engine takes and gives it. */
export type Stored = number | bigint | string | Uint8Array

/** What the engine asks the facade for during a bulk call. */
export interface BulkInput {
  readonly buffers: Uint8Array[]
  findBuckets(fold: number, samples: Float64Array, buckets: Int32Array): void
}

/** Up to this length, a text is encoded in a buffer that is used again. There is one for each argument. */
const REUSED_LENGTH = 4096
const reused: Uint8Array[] = []

/**
 * A thread has one call buffer for each pool. So none of the caller's code, such as a getter or a `toJSON`, may run
 * between the first write of a call's arguments and the last read of its results: it could make a call of its own.
 */
export class CallBuffer {
  // A thread's state never moves, so these views outlast any growth of the memory.
  readonly bytes: Uint8Array
  readonly words: Int32Array
  readonly floats: Float64Array
  readonly view: DataView
  readonly nodeBuffer: NodeBuffer | undefined

  // The fields below are all the state that the facade keeps for the call under way.

  /** The keys and arguments that did not fit, by the number under which the engine fetches them. */
  outOfLine: Uint8Array[] | undefined = undefined
  /** Where the next key of the path goes. */
  nextKey = 0
  /** The results that the engine has handed over in mid-call, because they did not all fit. */
  collected: unknown[] | undefined = undefined
  /** A long text or byte string of which the engine has handed over only a part so far. */
  partial: Uint8Array | undefined = undefined
  /** Takes the results during a save, which are in the saved format. */
  saveTarget: ByteBuffer | undefined = undefined
  /** The input of the bulk call that is under way. */
  bulkInput: BulkInput | undefined = undefined
  /** Added to the flags of every call while a saved key with a deadline is being merged. */
  mergeFlags: number = CallFlag.None

  constructor(memory: ArrayBuffer, address: Address) {
    this.bytes = new Uint8Array(memory, address, CALL_BUFFER_BYTES)
    this.words = new Int32Array(memory, address, CALL_BUFFER_BYTES / 4)
    this.floats = new Float64Array(memory, address, CALL_BUFFER_BYTES / 8)
    this.view = new DataView(memory, address, CALL_BUFFER_BYTES)
    this.nodeBuffer = bufferOver(this.bytes)
  }

  /** The status of a call that returned something else. */
  get status(): Status {
    return this.words[CALL_STATUS >> 2]
  }

  /** Gives the next call its argument VALUE or EXPECTED. */
  put(index: number, value: Stored): void {
    const argument = CALL_ARGUMENTS + index * ARGUMENT_BYTES
    const data = argument + ARGUMENT_DATA
    let length = 8
    if (typeof value === 'number') this.floats[data >> 3] = value
    else length = this.putContent(index, value, data)
    this.words[(argument + ARGUMENT_LENGTH) >> 2] = length
  }

  /** Writes an argument that is no number, and returns its length. */
  private putContent(index: number, value: Exclude<Stored, number>, data: number): number {
    if (typeof value === 'string' && value.length * 3 <= ARGUMENT_ROOM) return encodeAt(value, this.bytes, data) - data
    if (typeof value === 'bigint') {
      this.view.setBigInt64(data, value, true)
      return 8
    }
    const bytes = typeof value === 'string' ? encodeArgument(index, value) : value
    if (bytes.length > ARGUMENT_ROOM) this.putOutOfLine(MAX_STEPS + index, bytes)
    else this.bytes.set(bytes, data)
    return bytes.length
  }

  /** Keeps bytes for the engine to fetch. Keys are numbered by their step, and the arguments come after those. */
  putOutOfLine(source: number, bytes: Uint8Array): void {
    this.outOfLine ??= []
    this.outOfLine[source] = bytes
  }

  /** Lets go of the arguments of a call that has returned, since they may be large. */
  release(): void {
    this.outOfLine = undefined
  }
}

function encodeArgument(index: number, text: string): Uint8Array {
  if (text.length > REUSED_LENGTH) return encode(text)
  reused[index] ??= new Uint8Array(REUSED_LENGTH * 3)
  return reused[index].subarray(0, encodePrivate(text, reused[index], 0))
}

/** Throws the error for a status that is one, and returns any other. */
export function checkStatus(status: Status): Status {
  switch (status) {
    case Status.Full:
      throw poolFull()
    case Status.Overflow:
      throw overflow()
    case Status.Disposed:
      throw disposed()
    default:
      return status
  }
}
