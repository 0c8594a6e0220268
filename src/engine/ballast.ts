// V8 does not count a shared memory when it decides to collect, so dropped pools would pile up. It does count array
// buffers. So a thread allocates as many bytes of those as its pools take, and never touches them.

/** Above 32 MiB glibc always maps a block afresh. A smaller one may be cut from its heap and filled with zeros. */
const PIECE = 33 << 20
const NUDGES = 256
const NUDGE = 1 << 18

let owed = 0

/** Accounts for `bytes` more of a pool. */
export function owe(bytes: number): void {
  // More than a few pieces at once bring on a collection no sooner.
  owed = Math.min(owed + bytes, 4 * PIECE)
}

/**
 * Allocates what is owed, for a new pool to hold. Pools pile up only as new ones come, so the growth of a lasting pool
 * never brings on a collection.
 */
export function newBallast(): ArrayBuffer[] {
  const ballast: ArrayBuffer[] = []
  try {
    while (owed >= PIECE) {
      owed -= PIECE
      ballast.push(new ArrayBuffer(PIECE))
      // In Node 24 every dropped memory survives a collection during which any memory grows. Each of these buffers
      // makes V8 do a step of the one that the piece may have begun, so that it ends before the next growth.
      for (let i = 0; i < NUDGES; i++) new ArrayBuffer(NUDGE)
    }
  } catch {
    // The pool works without it.
  }
  return ballast
}
