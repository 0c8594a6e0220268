// V8 does not count a shared memory when it decides to collect, so dropped pools would pile up. It does count array
// buffers. So a thread allocates as many bytes of those as its pools take, and never touches them.

/** Above 32 MiB glibc always maps a block afresh. A smaller one may be cut from its heap and filled with zeros. */
const PIECE = 33 << 20
/** How many short-lived buffers follow each piece, and their size. */
const FILLERS = 256
const FILLER_BYTES = 1 << 18

/** The bytes of pools that no buffer stands for yet. */
let pressure = 0

/** Accounts for `bytes` more of a pool. */
export function addPressure(bytes: number): void {
  // More than a few pieces at once bring on a collection no sooner.
  pressure = Math.min(pressure + bytes, 4 * PIECE)
}

/**
 * Allocates buffers for the bytes accounted so far, for a new pool to hold. Pools pile up only as new ones come, so the growth of a lasting pool
 * never brings on a collection.
 */
export function newBallast(): ArrayBuffer[] {
  const ballast: ArrayBuffer[] = []
  try {
    while (pressure >= PIECE) {
      pressure -= PIECE
      ballast.push(new ArrayBuffer(PIECE))
      // In Node 24 every dropped memory survives a collection during which any memory grows. Each of these buffers
      // makes V8 do a step of the one that the piece may have begun, so that it ends before the next growth.
      for (let i = 0; i < FILLERS; i++) new ArrayBuffer(FILLER_BYTES)
    }
  } catch {
    // The pool works without it.
  }
  return ballast
}
