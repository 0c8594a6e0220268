// Growing the memory. When one thread grows it, V8 tells the others only later, and until then their accesses to the
// new pages trap. So a thread must catch up before it uses an address that another thread may have allocated.
import { PAGE_BITS } from '../abi'
import { grown } from '../host'
import { POOL_PAGE_LIMIT, POOL_TOP } from '../layout'
import { cas32, load32 } from './atomics'

const WASM_PAGE_SHIFT = 16 - PAGE_BITS

/** The bytes of the memory that this thread is sure to be able to access. They are whole pages. */
export let knownBytes: i32 = 0

/**
 * Call this between reading an address from shared memory and using it. POOL_TOP is raised before any block of a new
 * page is allocated, so it covers every address that was read before it. This is not a step for the scheduler, since no
 * outcome depends on its timing.
 * @inline
 */
export function catchUp(): void {
  if (atomic.load<i32>(POOL_TOP) << PAGE_BITS !== knownBytes) refresh()
}

/** Whether this thread can access the page of `address` without catching up. @inline */
export function isKnown(address: i32): bool {
  return u32(address) < u32(knownBytes)
}

function refresh(): void {
  const top = atomic.load<i32>(POOL_TOP)
  // Growing by nothing makes V8 update this thread's idea of the size.
  memory.grow(0)
  grown()
  // This comes last, so that after a stack overflow in the call above, the next call catches up again.
  knownBytes = top << PAGE_BITS
}

/** Makes the memory at least `pages` long. False if the limit or the platform forbids it. */
export function growTo(pages: i32): bool {
  const limit = load<i32>(POOL_PAGE_LIMIT)
  if (pages > limit) return false
  let size = memory.grow(0)
  const needed = wasmPages(pages)
  // Each growth interrupts every thread, so this asks for half as much again. If that is refused, it asks for what it
  // needs.
  let wanted = min(max(needed, size + (size >> 1)), wasmPages(limit))
  while (size < needed) {
    const refused = memory.grow(wanted - size) < 0
    const before = size
    size = memory.grow(0)
    if (!refused || size !== before) continue
    if (wanted === needed) return false
    wanted = needed
  }
  // The new top comes from the real size, so it also covers the growth of a thread that died before it could publish
  // that.
  const top = min(size << WASM_PAGE_SHIFT, limit)
  let seen = load32(POOL_TOP)
  while (seen < top && !cas32(POOL_TOP, seen, top)) seen = load32(POOL_TOP)
  catchUp()
  return true
}

function wasmPages(pages: i32): i32 {
  return (pages + (1 << WASM_PAGE_SHIFT) - 1) >> WASM_PAGE_SHIFT
}
