// The frame of the saved format: a magic number, a version, and blocks with checksums, of which the last is empty.
// `docs/format.md` specifies it.
import { ByteBuffer, viewOf } from '../support/bytes'
import { failure, type SharedError } from '../support/errors'

/** The magic number, and then the version as four bytes. */
const START = [0x89, 0x53, 0x44, 0x44, 0x0d, 0x0a, 0x1a, 0x0a, 1, 0, 0, 0]
const MAGIC_BYTES = 8
/** Where the first block starts, behind those. */
export const HEADER_AT = MAGIC_BYTES + 4

/** The reason may quote the bytes, so its control characters are left out. */
export function badData(reason: string, cause?: unknown): SharedError {
  return failure('ERR_BAD_DATA', `Cannot read the saved dict: ${reason.replace(/\p{C}/gu, '?')}`, Error, cause)
}

let table: Int32Array | undefined

/** Continues the CRC-32 of zlib over the first `length` bytes, eight at a time. */
function checksum(crc: number, view: DataView, length: number): number {
  if (!table) {
    table = new Int32Array(2048)
    for (let i = 0; i < 2048; i++) {
      let word = i < 256 ? i : table[i - 256]
      for (let bit = 0; bit < 8; bit++) word = (word >>> 1) ^ (word & 1 ? 0xedb88320 : 0)
      table[i] = word
    }
  }
  const t = table
  const shareOf = (word: number, base: number): number =>
    t[base + 768 + (word & 255)] ^
    t[base + 512 + ((word >>> 8) & 255)] ^
    t[base + 256 + ((word >>> 16) & 255)] ^
    t[base + (word >>> 24)]
  let at = 0
  for (crc = ~crc; at + 8 <= length; at += 8) {
    crc = shareOf(view.getInt32(at, true) ^ crc, 1024) ^ shareOf(view.getInt32(at + 4, true), 0)
  }
  for (; at < length; at++) crc = t[(crc ^ view.getInt8(at)) & 255] ^ (crc >>> 8)
  return ~crc
}

/**
 * The saved form with these contents, a block at a time. Each checksum goes on from the last, so a block that is missing
 * or out of order shows too.
 */
export function* framed(contents: Iterable<Uint8Array>): Generator<Uint8Array, undefined> {
  yield new Uint8Array(START)
  let crc = 0
  for (const content of contents) {
    const end = content.length + 4
    const block = new Uint8Array(end + 4)
    const view = viewOf(block)
    view.setUint32(0, content.length, true)
    block.set(content, 4)
    crc = checksum(crc, view, end)
    view.setInt32(end, crc, true)
    yield block
  }
}

function checkStart(bytes: Uint8Array): void {
  const wrong = START.findIndex((byte, i) => i < bytes.length && bytes[i] !== byte)
  if (wrong >= MAGIC_BYTES) throw badData('it has a later format version. Use a later release')
  if (wrong < 0) return
  // `[` and `{` differ in one bit.
  const seems = bytes[0] === 0x1f ? ', but gzip' : (bytes[0] | 32) === 0x7b ? ', but JSON' : ''
  throw badData(`it is not from serialize()${seems}`)
}

/** Takes the next chunk, or nothing once there are no more. */
export type ChunkReader = (chunk?: Uint8Array) => void

/** Finds the contents of the blocks in bytes that come in chunks, cut anywhere. It keeps only bytes that have come. */
export function unframing(onContent: (content: Uint8Array) => void): ChunkReader {
  const held = new ByteBuffer()
  let crc: number | undefined
  /** How many bytes the next step needs; 0 after the end mark. */
  let needed = 1
  return (bytes) => {
    if (!bytes) {
      if (needed) throw badData('it is cut short, or a length was altered')
      return
    }
    if (held.length) {
      held.append(bytes)
      if (held.length < needed) return
      bytes = held.take()
    }
    while (bytes.length) {
      if (!needed) throw badData('more bytes follow its end')
      const view = viewOf(bytes)
      if (crc === undefined) checkStart(bytes)
      const size = crc === undefined ? START.length : bytes.length < 4 ? 4 : view.getUint32(0, true) + 8
      needed = size
      if (bytes.length < size) break
      if (crc === undefined) crc = 0
      else {
        crc = checksum(crc, view, size - 4)
        if (crc !== view.getInt32(size - 4, true)) throw badData('a checksum is wrong: it was altered')
        if (size === 8) needed = 0
        // Even the first block goes on if it is empty, to be refused there.
        onContent(bytes.subarray(4, size - 4))
      }
      bytes = bytes.subarray(size)
    }
    held.append(bytes)
  }
}
