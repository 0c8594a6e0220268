// The numbers that tell threads and pools apart, and the seeds of a pool's hash. Users' tests replace `crypto` to make
// it repeatable, so here it only adds to what is distinct without it.
import type { Identity } from '../engine/instance'
import { hostId, nodeProcess } from '../support/node'

function mix(word: number): number {
  const product = Math.imul(word ^ (word >>> 15), 0x9e3779b1)
  return product ^ (product >>> 13)
}

/** Random words. If `crypto` is missing or gives a constant, they are fixed words that still make a good hash. */
export function randomWords(count: number): Int32Array {
  const words = new Int32Array(count)
  try {
    crypto.getRandomValues(words)
  } catch {}
  return words.map((word, i) => word ^ mix(mix(mix(i + 1))))
}

/** A text that is the same in no two threads, even where `crypto` and `Math.random` are fixed. A worklet has none. */
function nameFromPlatform(): string {
  let name = ''
  try {
    name += performance.timeOrigin
    // The platform gives each object URL a name of its own, and does not ask the `crypto` object for it.
    const url = URL.createObjectURL(new Blob([]))
    name += url
    URL.revokeObjectURL(url)
  } catch {}
  return name
}

export function newIdentity(): Identity {
  const host = hostId()
  let [low, high] = randomWords(2)
  // The realms of one thread share its host number, so the time tells those apart.
  for (const character of `${Math.random()}${host ? nodeProcess()?.uptime?.() : nameFromPlatform()}`) {
    low = mix(low ^ character.charCodeAt(0))
    high = mix(high + low)
  }
  return { nonce: low >>> 1 || 1, host: host || high | (1 << 31) }
}
