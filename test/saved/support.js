import assert from 'node:assert/strict'
import { onTestFinished, vi } from 'vitest'

/** Unlike `toEqual`, this tells -0 from 0 at any depth, and takes linear time for maps. */
export function expectSame(actual, expected) {
  assert.deepStrictEqual(actual, expected)
}

/** Stops `Date.now()` at this time until the test ends. `vi.setSystemTime` moves it. */
export function stopClock(now) {
  vi.useFakeTimers({ toFake: ['Date'], now })
  onTestFinished(() => void vi.useRealTimers())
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
