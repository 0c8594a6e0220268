// Turns the embedded text into the engine's binary, with the module in `assembly/unpacker`.
import { UNPACKER, UNPACKER_MASK } from './binary.generated'
import { encodePrivate } from './text'

export function unpack(text: string, ranksAt: number, symbolsAt: number): Uint8Array<ArrayBuffer> {
  const unpacker = Uint8Array.from(UNPACKER, (character) => character.charCodeAt(0) ^ UNPACKER_MASK)
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(unpacker))
  const bytes = new Uint8Array((exports.memory as WebAssembly.Memory).buffer)
  encodePrivate(text, bytes, 0)
  return bytes.subarray(0, (exports.unpack as (...parts: number[]) => number)(ranksAt, symbolsAt))
}
