// Makes saved files by the specification, with any contents.
import { crc32, startOf } from './reader.js'

/** A file with right checksums around these contents, whatever they are. */
export function fileOf(version, ...contents) {
  let crc = 0
  const blocks = contents.map((content) => {
    const block = Buffer.alloc(content.length + 8)
    block.writeUInt32LE(content.length)
    block.set(content, 4)
    crc = crc32(block.subarray(0, -4), crc)
    block.writeUInt32LE(crc, block.length - 4)
    return block
  })
  return Buffer.concat([startOf(version), ...blocks])
}

export function headOf(head) {
  return head < 128 ? [head] : [128 + (head % 128), ...headOf(Math.floor(head / 128))]
}

/** The bytes of these tokens. An array stands for its own bytes. */
export function contentOf(...tokens) {
  return tokens.flatMap((token) => {
    if (Array.isArray(token)) return token
    if (token === undefined) return [3]
    if (typeof token === 'string') return [...headOf(Buffer.byteLength(token) * 4 + 1), ...Buffer.from(token)]
    if (typeof token === 'bigint') return [11, ...new Uint8Array(BigInt64Array.of(token).buffer)]
    return token >>> 0 === token ? headOf(token * 4) : [7, ...new Uint8Array(Float64Array.of(token).buffer)]
  })
}
