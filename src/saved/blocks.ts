// The frame of the stored format: a magic number, a version, and blocks with checksums, of which the last is empty.
// `docs/format.md` specifies it.
import { failure, type SharedError } from '../errors'

const MAGIC = [0x89, 0x53, 0x44, 0x44, 0x0d, 0x0a, 0x1a, 0x0a]
const VERSION = 1
const START_BYTES = MAGIC.length + 4

export function badData(reason: string, cause?: unknown): SharedError {
  return failure('ERR_BAD_DATA', `Cannot read the saved dict: ${reason}`, Error, cause)
}

let table: Int32Array | undefined

/** Continues the CRC-32 of zlib over these bytes, four at a time. */
function checksum(crc: number, bytes: Uint8Array): number {
  if (!table) {
    table = new Int32Array(1024)
    for (let i = 0; i < 1024; i++) {
      let word = i < 256 ? i : table[i - 256]
      for (let bit = 0; bit < 8; bit++) word = (word >>> 1) ^ (word & 1 ? 0xedb88320 : 0)
      table[i] = word
    }
  }
  const t = table
  const view = viewOf(bytes)
  let at = 0
  for (crc = ~crc; at + 4 <= bytes.length; at += 4) {
    crc ^= view.getInt32(at, true)
    crc = t[768 + (crc & 255)] ^ t[512 + ((crc >>> 8) & 255)] ^ t[256 + ((crc >>> 16) & 255)] ^ t[crc >>> 24]
  }
  for (; at < bytes.length; at++) crc = t[(crc ^ bytes[at]) & 255] ^ (crc >>> 8)
  return ~crc
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
}

/** Bytes that are appended to. */
export class Bytes {
  bytes = new Uint8Array(256)
  view = viewOf(this.bytes)
  length = 0

  /** Makes room for this many more. */
  reserve(more: number): Uint8Array {
    const { bytes, length } = this
    if (length + more <= bytes.length) return bytes
    this.bytes = new Uint8Array(Math.max(length + more, Math.min(length * 2, 2 ** 30)))
    this.bytes.set(bytes.subarray(0, length))
    this.view = viewOf(this.bytes)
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

export class BlockWriter extends Bytes {
  /** Each checksum goes on from the last, so a block that is missing or out of order shows too. */
  private crc: number | undefined

  /** Takes what was appended, as a block. The first has the start of the file before it. */
  block(): Uint8Array {
    const content = this.take()
    const start = this.crc === undefined ? START_BYTES : 0
    const block = new Uint8Array(start + content.length + 8)
    if (start) block.set([...MAGIC, VERSION])
    viewOf(block).setUint32(start, content.length, true)
    block.set(content, start + 4)
    this.crc = checksum(this.crc ?? 0, block.subarray(start, -4))
    viewOf(block).setInt32(block.length - 4, this.crc, true)
    return block
  }
}

function checkStart(bytes: Uint8Array): void {
  if (MAGIC.some((byte, i) => i < bytes.length && bytes[i] !== byte)) {
    const seems =
      bytes[0] === 0x1f ? 'gzip, to be unpacked first' : '{["'.includes(String.fromCharCode(bytes[0])) ? 'JSON' : ''
    throw badData(`the bytes are not from serialize()${seems && `, and look like ${seems}`}`)
  }
  const version = bytes.length < START_BYTES ? VERSION : viewOf(bytes).getUint32(MAGIC.length, true)
  if (version !== VERSION) {
    throw badData(`it has format version ${version}, and this library reads up to ${VERSION}. Use a later release`)
  }
}

/** Finds the blocks in bytes that come in chunks, cut anywhere. It keeps only bytes that have come. */
export class BlockReader {
  private readonly held = new Bytes()
  private readonly onBlock: (content: Uint8Array) => void
  private crc: number | undefined
  /** How many bytes the next step needs; 0 after the end mark. */
  private needed = 1

  constructor(onBlock: (content: Uint8Array) => void) {
    this.onBlock = onBlock
  }

  push(chunk: Uint8Array): void {
    const { held } = this
    let bytes = chunk
    if (held.length) {
      held.append(chunk)
      if (held.length < this.needed) return
      bytes = held.take()
    }
    while (bytes.length) {
      if (!this.needed) throw badData('more bytes follow its end mark')
      const { crc } = this
      if (crc === undefined) checkStart(bytes)
      const size = crc === undefined ? START_BYTES : bytes.length < 4 ? 4 : viewOf(bytes).getUint32(0, true) + 8
      this.needed = size
      if (bytes.length < size) break
      this.crc = crc === undefined ? 0 : checksum(crc, bytes.subarray(0, size - 4))
      if (crc !== undefined) {
        if (this.crc !== viewOf(bytes).getInt32(size - 4, true)) throw badData('a checksum is wrong, so it was altered')
        if (size === 8) this.needed = 0
        // Even the first block goes on if it is empty, to be refused there.
        this.onBlock(bytes.subarray(4, size - 4))
      }
      bytes = bytes.subarray(size)
    }
    held.append(bytes)
  }

  end(): void {
    if (this.needed) throw badData('it is cut short, or the length of a block was altered')
  }
}
