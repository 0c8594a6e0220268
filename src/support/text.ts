// Strings as WTF-8: UTF-8 in which a lone surrogate takes three bytes. Every string round-trips, and a well-formed one
// has its ordinary UTF-8, so a key that was given as a string equals the same word found in bytes.
import { newDecoder, nodeProcess } from './node'

export interface NodeBuffer {
  toString(encoding: 'latin1' | 'utf8', start: number, end: number): string
}

type NodeGlobals = { Buffer?: { from(buffer: ArrayBufferLike, start: number, length: number): NodeBuffer } }

// Above these lengths the platform's codecs win, in spite of the cost of calling them.
const NATIVE_ENCODING = 48
const NATIVE_DECODING = 24

let encoder: TextEncoder | undefined
let decoder: TextDecoder | undefined

function isPair(text: string, index: number): boolean {
  return (text.codePointAt(index) as number) > 0xffff
}

export function encodedLength(text: string): number {
  let length = text.length
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i)
    if (unit < 0x80) continue
    length += unit < 0x800 ? 1 : 2
    if (isPair(text, i)) i++
  }
  return length
}

/** Writes `text` at `start`, where there must be room for it, and returns its end. `target` may be shared. */
export function encodeAt(text: string, target: Uint8Array, start: number): number {
  let at = start
  for (let i = 0; i < text.length; i++) {
    let code = text.charCodeAt(i)
    if (code < 0x80) {
      target[at++] = code
      continue
    }
    if (code < 0x800) {
      target[at++] = 0xc0 | (code >> 6)
    } else {
      if (isPair(text, i)) {
        code = text.codePointAt(i++) as number
        target[at++] = 0xf0 | (code >> 18)
        target[at++] = 0x80 | ((code >> 12) & 63)
      } else target[at++] = 0xe0 | (code >> 12)
      target[at++] = 0x80 | ((code >> 6) & 63)
    }
    target[at++] = 0x80 | (code & 63)
  }
  return at
}

/** As `encodeAt`, and faster for long text, but only into private memory. */
export function encodePrivate(text: string, target: Uint8Array, start: number): number {
  const isPlain = text.length > NATIVE_ENCODING && (text as { isWellFormed?(): boolean }).isWellFormed?.()
  if (!isPlain || !globalThis.TextEncoder) return encodeAt(text, target, start)
  encoder ??= new TextEncoder()
  return start + encoder.encodeInto(text, target.subarray(start)).written
}

export function encode(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length > 65536 ? encodedLength(text) : text.length * 3)
  return bytes.subarray(0, encodePrivate(text, bytes, 0))
}

/** Browsers refuse to decode a view of shared memory, so there the bytes are copied first. */
let decodesShared = true

function decodeNatively(view: Uint8Array): string | undefined {
  decoder ??= newDecoder('utf-8', true)
  try {
    return decoder.decode(decodesShared ? view : new Uint8Array(view))
  } catch {
    // If a copy fails too, the bytes hold a lone surrogate.
    if (!decodesShared) return undefined
    decodesShared = false
    const text = decodeNatively(view)
    decodesShared = text === undefined
    return text
  }
}

/** A view that decodes faster than a `TextDecoder` can, in Node and its like. */
export function bufferOver(bytes: Uint8Array): NodeBuffer | undefined {
  return nodeProcess() && (globalThis as NodeGlobals).Buffer?.from(bytes.buffer, bytes.byteOffset, bytes.length)
}

/** As `decode`, for bytes that are known to be ASCII. It may read up to 8 bytes past the end. */
export function decodeAscii(source: Uint8Array, start: number, end: number, buffer?: NodeBuffer): string {
  if (buffer && end - start > 16) return buffer.toString('latin1', start, end)
  if (end - start > NATIVE_DECODING) return decode(source, start, end)
  let text = ''
  for (; start + 8 < end; start += 8) text += eightAt(source, start)
  return text + eightAt(source, start).slice(0, end - start)
}

function eightAt(b: Uint8Array, i: number): string {
  return String.fromCharCode(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6], b[i + 7])
}

/** Reads what `encodeAt` wrote. `source` may be shared. */
export function decode(source: Uint8Array, start: number, end: number): string {
  const native = end - start > NATIVE_DECODING ? decodeNatively(source.subarray(start, end)) : undefined
  if (native !== undefined) return native
  let text = ''
  let units: number[] = []
  for (let at = start; at < end; ) {
    let code = source[at++]
    if (code >= 0x80) {
      const more = code < 0xe0 ? 1 : code < 0xf0 ? 2 : 3
      code &= 63 >> more
      for (let i = 0; i < more; i++) code = (code << 6) | (source[at++] & 63)
    }
    if (code > 0xffff) units.push(0xd7c0 + (code >> 10), 0xdc00 | (code & 1023))
    else units.push(code)
    if (units.length >= 4096) {
      text += String.fromCharCode(...units)
      units = []
    }
  }
  return text + String.fromCharCode(...units)
}

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => (256 + byte).toString(16).slice(1)).join('')
}

export function compareBytes(a: Uint8Array, b: Uint8Array): number {
  const shared = Math.min(a.length, b.length)
  for (let i = 0; i < shared; i++) if (a[i] !== b[i]) return a[i] - b[i]
  return a.length - b.length
}
