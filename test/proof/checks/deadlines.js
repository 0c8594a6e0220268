// The earliest deadlines of `assembly/policy/deadlines.ts`, in a pool at rest. No link above a key may have a later deadline
// than the key, or a sweep would not be led to it in time.
import assert from 'node:assert/strict'
import { START } from './policies.js'

// As in `assembly/memory/block-layout.ts` and `assembly/policy/expiry.ts`, with tiny tables.
const TAG_TRIE_NODE = 2
const FAN_OUT = 2
const TRIE_NODE_BYTES = FAN_OUT * 8 + 8
const DEADLINE_SHIFT = 8n

/** For each key: its `deadline`, the `latest` of those of the links above it, and how many nodes it is below. */
export function readDeadlines({ words, layout }, root) {
  const deadlineAt = (at) => Number(new BigInt64Array(words.buffer, at, 1)[0] >> DEADLINE_SHIFT)

  function expiryWordAt(entry) {
    const header = words[(entry + layout.ENTRY_KEY) >> 2]
    const end = entry + layout.ENTRY_KEY + Math.max((layout.KEY_BYTES + (header & layout.KEY_LENGTH_MASK) + 7) & ~7, 16)
    return header & layout.SHAPE_COMPOSITE ? end + 8 + words[(end >> 2) + 1] : end
  }

  function* keysBelow(linkAt, depth, latest) {
    const block = words[linkAt >> 2] & ~7
    if ((words[linkAt >> 2] & 7) === TAG_TRIE_NODE) {
      const nodeBytes = TRIE_NODE_BYTES + (depth ? 0 : layout.SIZE_STRIPES * 64)
      for (let child = block; child < block + FAN_OUT * 8; child += 8)
        yield* keysBelow(child, depth + 1, Math.max(latest, deadlineAt(child + nodeBytes)))
      return
    }
    for (let slot = block ? (1 << (words[(linkAt >> 2) + 1] & 31)) - 1 : 0; slot > 0; slot--) {
      const entry = words[(block + slot * 8) >> 2] & ~7
      if (entry) yield { deadline: deadlineAt(expiryWordAt(entry)), latest, depth }
    }
  }

  return [...keysBelow(root, 0, deadlineAt(root + layout.ROOT_EARLIEST))]
}

/** Whether a call may have brought the deadline of a present key forward, while another thread was in a call. */
function mayHaveShortenedInRace(call, history) {
  const givesTtl = call.op === 'add' ? false : call.ttl !== undefined || /^(set|store|loadOrStore)$/.test(call.op)
  return (
    givesTtl &&
    history.some((other) => other.thread !== call.thread && other.start < call.end && call.start < other.end)
  )
}

/**
 * Throws if a sweep would come late to one of these keys. No thread may have died. It passes over two cases: a key that
 * had expired by some tick, which a sweep may have had to keep for later; and one whose ttl a split may have missed.
 */
export function checkDeadlines(keys, history) {
  const now = Math.max(START, ...history.filter(({ op }) => op === 'tick').map(({ result }) => result))
  const mayBeMissed = history.some((call) => mayHaveShortenedInRace(call, history))
  for (const { deadline, latest, depth } of keys) {
    if (deadline <= now || deadline >= 2 ** 53 || (depth && mayBeMissed)) continue
    assert(latest <= deadline, `A key with the deadline ${deadline} is below a link with a later one`)
  }
}
