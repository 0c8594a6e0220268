// Removing the placeholder of a run that has ended with no value. `run-words.ts` says what a placeholder is.
import { CALL_ROOT } from '../abi'
import { TOP_LEVEL } from '../layout'
import { cas64 } from '../memory/atomics'
import { threadField } from '../memory/current-thread'
import { DEAD, highOf } from '../memory/words'
import { probeByAddress } from '../table/probe'
import { beginRemoval, finishRemoval } from '../table/remove'
import { Shrink } from '../table/unlink'
import { isDictOfOnce, runWordFor } from './run-words'

/** Removes the placeholder that is pinned at TOP_LEVEL, if it still holds this word. */
export function removePlaceholder(entry: i32, word: i64): void {
  if (!cas64(entry, word, DEAD)) return
  beginRemoval(word, threadField(CALL_ROOT), TOP_LEVEL)
  finishRemoval(TOP_LEVEL, Shrink.IfSparse)
}

/** Removes the placeholder of a run that had this place, if it is still there. */
export function removePlaceholderAt(place: i64, run: i32): void {
  const root = threadField(CALL_ROOT)
  if (!isDictOfOnce(root)) return
  const entry = probeByAddress(root, i32(place), highOf(place), TOP_LEVEL)
  if (entry) removePlaceholder(entry, runWordFor(root, run))
}
