/** Bytes that are appended to. */
export class Bytes {
  bytes: Uint8Array<ArrayBuffer>
  length = 0

  constructor(room = 0) {
    this.bytes = new Uint8Array(room)
  }

  /** Makes room for this many more. */
  reserve(more: number): Uint8Array {
    const { bytes, length } = this
    if (length + more > bytes.length) {
      this.bytes = new Uint8Array(length + more + (length >>> 1))
      this.bytes.set(bytes)
    }
    return this.bytes
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length).set(bytes, this.length)
    this.length += bytes.length
  }

  /** Empties it. The result is good until the next change. */
  take(): Uint8Array {
    const taken = this.bytes.subarray(0, this.length)
    this.length = 0
    return taken
  }
}

/** A `Uint8Array` that is not over shared memory, so a `Blob` takes it. Older compilers have no name for that. */
export type OwnBytes = ReturnType<Uint8Array['slice']>

export function joined(blocks: Iterable<Uint8Array>): OwnBytes {
  const parts = [...blocks]
  const whole = new Bytes(parts.reduce((sum, part) => sum + part.length, 0))
  for (const part of parts) whole.append(part)
  return whole.bytes
}
