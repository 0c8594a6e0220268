// While the function of a `once` runs, its cell holds a run word: the run's id in the high half, and a tag with no address in
// the low half. So the cell reads as empty.
//
// In a top-level dict of `once`, a key exists only with its value. The entry that holds such a run word is a placeholder: it is
// in the index, so that a store and a delete meet at one word, but no call sees it as a key, and the size leaves it out. An
// entry that has a value never becomes a placeholder again.
import { NodeType, ROOT_SCHEMA } from '../abi'
import { ENTRY_KEY, SHAPE_POINTER } from '../layout'
import { pack, TAG_ENTRY, TAG_PLAIN } from '../memory/words'
import { firstPartOf, typeOf } from '../table/schema'

const IN_PLACEHOLDER = TAG_ENTRY
const IN_KEY = TAG_PLAIN

/** If the root has been freed, the answer may be either. @inline */
export function isDictOfOnce(root: i32): bool {
  return typeOf(firstPartOf(root + ROOT_SCHEMA)) === NodeType.Once
}

/** @inline */
export function runWordFor(root: i32, run: i32): i64 {
  return pack(run, isDictOfOnce(root) ? IN_PLACEHOLDER : IN_KEY)
}

/** For the word of a cell that is no number. @inline */
export function isRunWord(word: i64): bool {
  return i32(word) === IN_PLACEHOLDER || i32(word) === IN_KEY
}

/** Whether a pinned entry whose own word is this is a placeholder. @inline */
export function isPlaceholder(entry: i32, word: i64): bool {
  return i32(word) === IN_PLACEHOLDER && (load<i32>(entry, ENTRY_KEY) & SHAPE_POINTER) !== 0
}
