// The audit of a pool at rest. It follows every pointer from the roots and the thread states, and compares what it
// reaches with the shadow heap and with the allocator's own books.
import assert from 'node:assert/strict'
import { auditPages } from './pages.js'

// As in `assembly/memory/words.ts` and `block-layout.ts`, with tiny tables.
const TAG_SEGMENT = 1
const TAG_TRIE_NODE = 2
const TAG_BLOB = 3
const TAG_LIST = 4
const TAG_ENTRY = 5
const TAG_PLAIN = 6
const TAG_ROOT = 7
const FAN_OUT = 2
const PIN_SLOTS = 4
const QUEUED = 1

class Tracer {
  /** Entries linked in a root's index, at any depth. */
  entries = 0

  constructor(heap) {
    this.heap = heap
    this.words = heap.words
    this.layout = heap.layout
    this.reached = new Uint8Array(heap.count + 1)
  }

  low(address) {
    return this.words[address >> 2]
  }

  high(address) {
    return this.words[(address >> 2) + 1]
  }

  block(address, what) {
    const number = this.heap.numberOf(address)
    if (!number) assert.fail(`The ${what} at ${address} is reachable, but free`)
    if (this.reached[number]) assert.fail(`The ${what} at ${address} has two owners`)
    this.reached[number] = 1
  }

  blob(address) {
    const { BLOB_DATA, BLOB_LENGTH, CHUNKED } = this.layout
    this.block(address, 'blob')
    if (this.low(address + BLOB_LENGTH) & CHUNKED) this.chunks(address + BLOB_DATA)
  }

  chunks(link) {
    for (let chunk = this.low(link); chunk; chunk = this.low(chunk + this.layout.CHUNK_NEXT)) this.block(chunk, 'chunk')
  }

  /** A link of an index, or any other cell that owns what it points at. Returns the number of segments below it. */
  cell(at, isLocks) {
    const tag = this.low(at) & 7
    const address = this.low(at) & ~7
    if (!address) return 0
    if (tag === TAG_TRIE_NODE) {
      this.block(address, 'node')
      let segments = 0
      for (let i = 0; i < FAN_OUT; i++) segments += this.cell(address + i * 8, isLocks)
      if (this.low(address + FAN_OUT * 8) < segments) assert.fail(`The node at ${address} counts too few segments`)
      return segments
    }
    if (tag === TAG_SEGMENT) {
      this.block(address, 'segment')
      for (let i = (1 << (this.high(at) & 31)) - 1; i > 0; i--) {
        const entry = this.low(address + i * 8) & ~7
        if (entry) this.entry(entry, isLocks)
        if (entry && !isLocks) this.entries++
      }
    } else if (tag === TAG_LIST) this.list(address, this.high(at))
    else if (tag === TAG_PLAIN) this.block(address, 'summary')
    else this.blob(address)
    return Number(tag === TAG_SEGMENT)
  }

  list(first, last) {
    for (let item = last; item !== first; item = this.low(item + this.layout.BLOB_PREVIOUS)) this.blob(item)
    this.blob(first)
  }

  entry(entry, isLocks) {
    const { ENTRY_KEY, KEY_BYTES, KEY_LENGTH_MASK, SHAPE_POINTER, SHAPE_COMPOSITE } = this.layout
    this.block(entry, 'entry')
    const header = this.low(entry + ENTRY_KEY)
    if (header & this.layout.CHUNKED) this.chunks(entry + ENTRY_KEY + this.layout.STUB_FIRST_CHUNK)
    if (isLocks && this.low(entry) & QUEUED) this.block(this.low(entry) & ~7, 'queue')
    if (header & SHAPE_POINTER) this.cell(entry, false)
    if (!(header & SHAPE_COMPOSITE)) return
    const ownersAt = entry + ENTRY_KEY + Math.max((KEY_BYTES + (header & KEY_LENGTH_MASK) + 7) & ~7, 16)
    for (let i = 1; i <= this.low(ownersAt); i++) this.cell(ownersAt + i * 8, false)
  }

  root(root) {
    this.block(root, 'root')
    this.cell(root, false)
    this.cell(root + this.layout.ROOT_LOCKS, true)
  }

  /** A hazard or a pin. If it has a tag, it owns the retired block that it names. */
  hazard(at, isReleased) {
    const tagged = this.low(at)
    const address = tagged & ~7
    if (isReleased && tagged) assert.fail(`A released thread state still pins ${address}`)
    if (tagged === address) return
    const { entries } = this
    if ((tagged & 7) === TAG_ENTRY) this.entry(address, false)
    else if ((tagged & 7) === TAG_LIST) this.list(address, this.low(address + this.layout.BLOB_PREVIOUS))
    else if ((tagged & 7) === TAG_BLOB) this.blob(address)
    else if ((tagged & 7) === TAG_ROOT) this.root(address)
    else this.block(address, 'retired block')
    this.entries = entries
  }

  record(thread, mayBeBusy) {
    const { layout } = this
    this.block(thread, 'thread state')
    const isReleased = !this.low(thread + layout.THREAD_OWNER)
    for (let i = 0; i < layout.HAZARD_COUNT; i++) this.hazard(thread + layout.THREAD_HAZARDS + i * 4, isReleased)
    const pins = this.low(thread + layout.THREAD_PIN_TABLE)
    if (pins) this.block(pins, 'pin table')
    for (let i = 0; pins && i < PIN_SLOTS; i++) this.hazard(pins + i * 4, isReleased)
    const wakeBitmap = this.low(thread + layout.THREAD_WAKE_BITMAP)
    if (wakeBitmap) this.block(wakeBitmap, 'wake bitmap')
    for (const field of [layout.THREAD_SCRATCH_SUMMARY, layout.THREAD_SCRATCH_PAGE]) {
      if (this.low(thread + field)) this.block(this.low(thread + field), 'scratch block')
    }
    if (mayBeBusy) return
    for (const field of [
      'PENDING_ENTRY',
      'PRIVATE_ENTRY',
      'PRIVATE_INDEX',
      'PRIVATE_BLOB',
      'PRIVATE_WORKSPACE',
      'PRIVATE_SUMS',
      'FREEING',
      'RETIRED',
      'REMOVALS',
    ]) {
      if (this.low(thread + layout[`THREAD_${field}`]))
        assert.fail(`The idle thread state at ${thread} has ${field} set`)
    }
  }
}

/**
 * Throws unless the heap is whole. The first `mayLeakUpTo` allocations may be lost, and the state of the worker
 * `unreleased` may be in mid-call. Returns how many entries the dicts link.
 */
export function audit(heap, roots, { mayLeakUpTo, unreleased, usedBytes }) {
  const { layout } = heap
  const tracer = new Tracer(heap)
  const listed = []
  for (let listing = tracer.low(layout.POOL_LISTINGS); listing; listing = tracer.low(listing + layout.LISTING_NEXT)) {
    tracer.block(listing, 'listing')
    listed.push(tracer.low(listing + layout.LISTING_ROOT))
  }
  for (const root of listed) if (root && !heap.numberOf(root)) assert.fail(`The root at ${root} is listed, but free`)
  for (const { root, token } of roots) {
    if (new Float64Array(heap.words.buffer, root + layout.ROOT_ID, 1)[0] === token) tracer.root(root)
  }
  const cursors = []
  for (let group = layout.POOL_THREADS; group; group = tracer.low(group + layout.GROUP_NEXT)) {
    if (group !== layout.POOL_THREADS) tracer.block(group, 'group')
    for (let at = group + layout.GROUP_THREADS; tracer.low(at); at += 4) {
      const thread = tracer.low(at)
      tracer.record(thread, unreleased && tracer.low(thread + layout.THREAD_OWNER) === unreleased + 1)
      if (tracer.low(thread + layout.THREAD_OWNER))
        cursors.push(...[0, 4].map((at) => tracer.low(thread + layout.THREAD_ALLOCATION_CURSORS + at)))
    }
  }
  for (let number = mayLeakUpTo + 1; number <= heap.count; number++) {
    const address = heap.addressOf(number)
    if (!tracer.reached[number] && heap.numberOf(address) === number) {
      assert.fail(`The block of ${heap.sizeOf(number)} bytes at ${address} has leaked`)
    }
  }
  heap.checkAllPoison()
  auditPages(heap, mayLeakUpTo === 0, usedBytes, cursors)
  return { entries: tracer.entries }
}
