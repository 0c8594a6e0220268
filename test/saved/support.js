import assert from 'node:assert/strict'
import { onTestFinished, vi } from 'vitest'
import { crc32, START } from './reader.js'

/** Unlike `toEqual`, this tells -0 from 0 at any depth, and takes linear time for maps. */
export function expectSame(actual, expected) {
  assert.deepStrictEqual(actual, expected)
}

/** Stops `Date.now()` at this time until the test ends. `vi.setSystemTime` moves it. */
export function stopClock(now) {
  vi.useFakeTimers({ toFake: ['Date'], now })
  onTestFinished(() => void vi.useRealTimers())
}

/** A file with right checksums around these contents, whatever they are. */
export function fileOf(...contents) {
  let crc = 0
  const blocks = contents.map((content) => {
    const block = Buffer.alloc(content.length + 8)
    block.writeUInt32LE(content.length)
    block.set(content, 4)
    crc = crc32(block.subarray(0, -4), crc)
    block.writeUInt32LE(crc, block.length - 4)
    return block
  })
  return Buffer.concat([START, ...blocks])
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

export function* cut(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size)
}

export async function chunksIn(stream) {
  const chunks = []
  for await (const chunk of stream) chunks.push(chunk)
  return chunks
}

/** Each form in which `merge` takes the contents of a dict. */
export const SOURCES = {
  bytes: (part) => part.serialize(),
  'drained bytes': (part) => part.serialize({ drain: true }),
  dicts: (part) => part,
  pairs: (part) => part.drain(),
}

/** The length of each `Uint8Array` that `run` allocates. */
export async function bytesAllocated(run) {
  const lengths = []
  const Real = Uint8Array
  globalThis.Uint8Array = new Proxy(Real, {
    construct(_, args) {
      if (typeof args[0] === 'number') lengths.push(args[0])
      return new Real(...args)
    },
  })
  try {
    await run()
  } finally {
    globalThis.Uint8Array = Real
  }
  return lengths
}
