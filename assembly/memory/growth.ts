// Growth of the memory. V8 tells a thread late that another has grown it, and traps on the new pages until then.
import { PAGE_BITS } from '../abi'
import { grown } from '../host'
import { POOL_PAGE_LIMIT, POOL_TOP } from '../layout'
import { cas32, load32 } from './atomics'

const WASM_PAGE_SHIFT = 16 - PAGE_BITS

/** The bytes that this thread is sure to reach. They are whole pages. */
export let knownBytes: i32 = 0

/**
 * Call between reading an address from shared memory and using it. POOL_TOP is raised before a new page is handed
 * out, so it covers every address read before it. Not a step for the scheduler: no outcome depends on it.
 * @inline
 */
export function catchUp(): void {
  if (atomic.load<i32>(POOL_TOP) << PAGE_BITS !== knownBytes) refresh()
}

/** Whether this thread reaches the page of `address` without catching up. @inline */
export function isKnown(address: i32): bool {
  return u32(address) < u32(knownBytes)
}

function refresh(): void {
  const top = atomic.load<i32>(POOL_TOP)
  memory.grow(0)
  grown()
  // Last, so that a stack overflow in the call above leaves the catching up still to do.
  knownBytes = top << PAGE_BITS
}

/** Makes the memory at least `pages` long. False if the limit or the platform forbids it. */
export function growTo(pages: i32): bool {
  const limit = load<i32>(POOL_PAGE_LIMIT)
  if (pages > limit) return false
  let size = memory.grow(0)
  const needed = wasmPages(pages)
  // Ask for half as much again, since each growth interrupts every thread; settle for what is needed.
  let wanted = min(max(needed, size + (size >> 1)), wasmPages(limit))
  while (size < needed) {
    const refused = memory.grow(wanted - size) < 0
    const before = size
    size = memory.grow(0)
    if (!refused || size !== before) continue
    if (wanted === needed) return false
    wanted = needed
  }
  // Published from the real size, so a thread that died right after its own growth is covered too.
  const top = min(size << WASM_PAGE_SHIFT, limit)
  let seen = load32(POOL_TOP)
  while (seen < top && !cas32(POOL_TOP, seen, top)) seen = load32(POOL_TOP)
  catchUp()
  return true
}

function wasmPages(pages: i32): i32 {
  return (pages + (1 << WASM_PAGE_SHIFT) - 1) >> WASM_PAGE_SHIFT
}
