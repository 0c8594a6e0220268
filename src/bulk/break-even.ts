// Whether the rows of arrays are faster through the pipeline or by single calls. The pipeline takes a few µs to set up, and more time
// for a row than a call that stays in the processor's cache. It wins that back where keys repeat, so that it can sum them in private,
// and where cache misses can overlap. The benchmark's cases `^batch-` check the figures here.
import type { Addend } from '../engine/bulk-plan'
import { Tuning } from '../engine/key-cache'
import { sizeOf } from '../engine/operations'
import type { Dict } from '../kinds/field'
import { MIN_ROWS_FOR_DICTIONARY } from './array-spans'

/** A tuple, or a struct's several fields, make single calls so slow that this many rows pay for the setting up. */
const FEW_ROWS = 64
/** This many pay where single calls take the general path, or miss the processor's cache. */
const SOME_ROWS = 256
/** This many pay where single calls have a fast path, but not their fastest. */
const MANY_ROWS = 2048

/** In a dict of this many keys, every single call misses the processor's cache. */
const LARGE_SIZE = 2 ** 18
/** A pool with fewer bytes in use fits that cache. */
const CACHE_BYTES = 2 ** 20

/** How many rows pay for a dict of numbers or of `stats`. */
function leastRowsForSums(dict: Dict): number {
  const { keyType, hasPolicy, root } = dict.node
  const size = sizeOf(dict)
  if (size >= LARGE_SIZE || (hasPolicy && !dict.isCounter)) return SOME_ROWS
  // A dict that evicts has no private sums.
  if (hasPolicy) return root.evicts ? Infinity : MANY_ROWS
  if (keyType.spec !== 'number' && keyType.spec !== 'string') return MANY_ROWS
  const hasStrings = keyType.spec === 'string'
  // A counter's single add takes less time than to copy a string, or to give it a code.
  if (dict.isCounter) return hasStrings ? Infinity : Math.max(4 * MANY_ROWS, 8 * size)
  // The keys have outgrown the key cache.
  if (size >= 2 ** Tuning.SlotBits) return MANY_ROWS
  return hasStrings ? MIN_ROWS_FOR_DICTIONARY : Math.max(MANY_ROWS, 2 * size)
}

function pipelinePays(dict: Dict, addends: readonly Addend[], rows: number): boolean {
  if (rows < FEW_ROWS) return false
  const { keyType, hasPolicy, root } = dict.node
  const [{ type, fold }] = addends
  if (Array.isArray(keyType.spec) || addends.length > 1 || (Array.isArray(type) && type.length > 0)) return true
  if (rows < SOME_ROWS) return false
  if (fold === 'number' || fold === 'stats') return rows >= leastRowsForSums(dict)
  // The other folds have no private sums.
  return hasPolicy || root.instance.usedBytes() >= CACHE_BYTES
}

/** The rows may make the dict grow, so the choice is made again after this many. */
const ROWS_PER_CHOICE = 4096
/** The pipeline inserts faster. If most keys are still new in a dict of this size, many more are likely to follow. */
const GROWING_SIZE = 2 ** 15

/** Has `addRange` add rows by single calls for as long as those are faster. Returns the first row that is left for the pipeline. */
export function addUntilBreakEven(
  dict: Dict,
  addends: readonly Addend[],
  length: number,
  addRange: (from: number, to: number) => void,
): number {
  const hasFolds = addends.every(({ fold }) => fold)
  for (let row = 0; row < length; row += ROWS_PER_CHOICE) {
    if (hasFolds && pipelinePays(dict, addends, length - row)) return row
    const end = Math.min(row + ROWS_PER_CHOICE, length)
    const size = hasFolds && length - end >= MANY_ROWS ? sizeOf(dict) : 0
    addRange(row, end)
    if (size >= GROWING_SIZE && sizeOf(dict) - size > ROWS_PER_CHOICE / 2) return end
  }
  return length
}
