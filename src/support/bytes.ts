/** A buffer that grows as bytes are appended. */
export class ByteBuffer {
  bytes = new Uint8Array(0)
  view = viewOf(this.bytes)
  length = 0

  /** Makes room for this many more. */
  reserve(more: number): Uint8Array {
    const { bytes, length } = this
    if (length + more > bytes.length) {
      this.bytes = new Uint8Array(length + more + (length >>> 1))
      this.bytes.set(bytes)
      this.view = viewOf(this.bytes)
    }
    return this.bytes
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length).set(bytes, this.length)
    this.length += bytes.length
  }

  /** For a few dozen bytes, this is faster than making an array of them to append. */
  appendShort(source: DataView, from: number, end: number): void {
    this.reserve(end - from)
    const { view } = this
    let to = this.length
    for (; from + 4 <= end; from += 4, to += 4) view.setInt32(to, source.getInt32(from, true), true)
    while (from < end) view.setUint8(to++, source.getUint8(from++))
    this.length = to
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

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
}

export function joined(blocks: Iterable<Uint8Array>): OwnBytes {
  const parts = [...blocks]
  const whole = new ByteBuffer()
  whole.reserve(parts.reduce((sum, part) => sum + part.length, 0))
  for (const part of parts) whole.append(part)
  return whole.bytes
}
