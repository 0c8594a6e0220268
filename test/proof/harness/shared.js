// The memory that the threads of a team share. Only the thread with the baton runs, so plain accesses are enough.
import { MAX_WORKERS, MEMORY_BYTES, WASM_PAGE } from './plan.js'

export const THREADS = MAX_WORKERS + 1
const MAIL_UNITS = 1 << 17

function shared(Type, length) {
  return new Type(new SharedArrayBuffer(length * Type.BYTES_PER_ELEMENT))
}

export function createShared(siteCount) {
  const pages = MEMORY_BYTES / WASM_PAGE
  return {
    memory: new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true }),
    batons: shared(Int32Array, THREADS),
    /** The rest of a schedule's state, zeroed before each. */
    state: shared(Int32Array, 16 + 4 * THREADS),
    cells: shared(Uint8Array, MEMORY_BYTES / 8),
    blockAt: shared(Int32Array, MEMORY_BYTES / 8),
    blocks: shared(Int32Array, 1 << 16),
    mail: Array.from({ length: THREADS }, () => shared(Int32Array, MAIL_UNITS)),
    /** For each site, whether a thread has been stopped there, or an allocation refused. */
    covered: shared(Uint8Array, siteCount),
  }
}

// Indexes of `state`.
export const FAILED = 0
export const CLOCK = 1
export const CONCURRENT = 2
/** Steps until a forced switch, or 0. */
export const FUSE = 3
export const SWITCHES = 4
export const ALLOCATIONS = 5
export const REFUSING = 6
export const BLOCK_COUNT = 7
export const GROWN_PAGES = 8
export const CALLS = 9
export const LIVE_BLOCKS = 10
/** How many blocks were live when the pool ran out. */
export const QUOTA = 11
/** The simulated time in milliseconds, and the count of the moments at which every sleep has run out. */
export const TIME = 12
export const SLICES = 13
/** A hash of the thread, site and address of every step so far, which tells two runs of a schedule apart. */
export const TRAIL = 14
/** What `Date.now()` gives once a scenario has set it, as a test's fake timers would. Until then that is TIME. */
export const DATE = 15
export const STATUS = 16
export const WAITS_FOR = STATUS + THREADS
export const PAUSED_AT = WAITS_FOR + THREADS
/** The count of calls before which a thread runs only if no other can. */
export const STALLED_UNTIL = PAUSED_AT + THREADS

export function post(box, value) {
  const text = JSON.stringify(value)
  if (text.length >= box.length) throw new Error('A history is too long for its buffer')
  box[0] = text.length
  Buffer.from(box.buffer, 4).write(text, 'latin1')
}

export function collect(box) {
  return JSON.parse(Buffer.from(box.buffer, 4, box[0]).toString('latin1'))
}
