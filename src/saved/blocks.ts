// The frame of the saved format: a magic number, a version, and blocks with checksums, of which the last is empty.
// `docs/internals/format.md` specifies it.
import { ByteBuffer, viewOf } from '../support/bytes'
import { failure, type SharedError } from '../support/errors'

/** The version that is written. Every earlier one is read too. */
export const VERSION = 2

const MAGIC = [0x89, 0x53, 0x44, 0x44, 0x0d, 0x0a, 0x1a, 0x0a]
/** Where the first block starts, behind the magic number and the version. */
export const HEADER_AT = MAGIC.length + 4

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
  yield Uint8Array.of(...MAGIC, VERSION, 0, 0, 0)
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

/** Checks as much of the magic number as has come. */
function checkMagic(bytes: Uint8Array): void {
  if (MAGIC.every((byte, i) => i >= bytes.length || bytes[i] === byte)) return
  // `[` and `{` differ in one bit.
  const seems = bytes[0] === 0x1f ? ', but gzip' : (bytes[0] | 32) === 0x7b ? ', but JSON' : ''
  throw badData(`it is not from serialize()${seems}`)
}

function versionIn(start: DataView): number {
  const version = start.getUint32(MAGIC.length, true)
  if (version > VERSION) throw badData('it has a later format version. Use a later release')
  if (version === 0) throw badData('it has no format version: it was altered')
  return version
}

/** Takes the content of the next block, which is in this version of the format. */
export type ContentReader = (content: Uint8Array, version: number) => void

/** Takes the next chunk, or nothing once there are no more. */
export type ChunkReader = (chunk?: Uint8Array) => void

/** Finds the contents of the blocks in bytes that come in chunks, cut anywhere. It keeps only bytes that have come. */
export function unframing(onContent: ContentReader): ChunkReader {
  const held = new ByteBuffer()
  /** It is 0 until the start has been read. */
  let version = 0
  let crc = 0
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
      if (!version) checkMagic(bytes)
      const size = !version ? HEADER_AT : bytes.length < 4 ? 4 : view.getUint32(0, true) + 8
      needed = size
      if (bytes.length < size) break
      if (!version) version = versionIn(view)
      else {
        crc = checksum(crc, view, size - 4)
        if (crc !== view.getInt32(size - 4, true)) throw badData('a checksum is wrong: it was altered')
        if (size === 8) needed = 0
        // Even the first block goes on if it is empty, to be refused there.
        onContent(bytes.subarray(4, size - 4), version)
      }
      bytes = bytes.subarray(size)
    }
    held.append(bytes)
  }
}
