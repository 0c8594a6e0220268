// Bugs that `mutants.js` plants, one at a time. `find` must occur exactly once in `file`.
import { plantedAggregateBugs } from './planted-aggregate-bugs.js'
import { plantedBucketBugs } from './planted-bucket-bugs.js'
import { plantedBulkBugs } from './planted-bulk-bugs.js'
import { plantedGatherBugs } from './planted-gather-bugs.js'
import { plantedLockBugs } from './planted-lock-bugs.js'
import { plantedOnceBugs } from './planted-once-bugs.js'
import { plantedPolicyBugs } from './planted-policy-bugs.js'

const BY_ENTRY = 'assembly/calls/by-entry.ts'
const BY_KEY = 'assembly/calls/by-key.ts'
const BLOCK_LAYOUT = 'assembly/memory/block-layout.ts'
const KEY_CACHE = 'src/engine/key-cache.ts'

const bug = (name, scenario, file, find, replace) => ({ name, scenario, file, find, replace })

export const plantedBugs = [
  // Chains of chunks and of items.
  bug(
    'chunk-freed-while-it-is-linked',
    'chunked-keys',
    BLOCK_LAYOUT,
    'store<i32>(link, load<i32>(chunk, CHUNK_NEXT))\n    free(chunk)',
    'const next = load<i32>(chunk, CHUNK_NEXT)\nfree(chunk)\nstore<i32>(link, next)',
  ),
  bug(
    'item-freed-while-it-is-linked',
    'lists',
    BLOCK_LAYOUT,
    'store<i32>(first, load<i32>(item, BLOB_PREVIOUS), BLOB_PREVIOUS)\n    free(item)',
    'const previous = load<i32>(item, BLOB_PREVIOUS)\nfree(item)\nstore<i32>(first, previous, BLOB_PREVIOUS)',
  ),
  bug('release-that-leaves-a-list-half-freed', 'lists', 'assembly/calls/recovery.ts', '  resumeFreeing()\n', ''),
  bug(
    'lost-insert-that-leaks-its-key',
    'chunked-keys',
    'assembly/memory/allocate.ts',
    'if (offset === THREAD_PRIVATE_ENTRY) freeChunksOfKey(tagged)',
    '',
  ),
  bug(
    'stubs-compared-as-keys',
    'chunked-keys',
    'assembly/table/keys.ts',
    '(header | load<i32>(encodedKey)) & CHUNKED',
    '(header ^ load<i32>(encodedKey)) & CHUNKED',
  ),
  bug('chunk-extended-without-a-join', 'large-texts', 'assembly/memory/blocks.ts', '  joinBlocks(from)\n', ''),
  bug(
    'free-page-counted-twice',
    'large-texts',
    'assembly/memory/page-summaries.ts',
    '(seen ^ next) & FREE && isHeapPage(page)',
    '(seen | next) & FREE && isHeapPage(page)',
  ),

  // The index.
  bug(
    'copy-without-freezing',
    'growth',
    'assembly/table/rebuild.ts',
    'or64(segment + i * 8, FROZEN)',
    'load64(segment + i * 8)',
  ),
  bug('link-without-a-version', 'churn', 'assembly/table/trie.ts', '((highOf(previous) & ~31) + 32) | bits', 'bits'),
  bug(
    'write-to-an-unpinned-segment',
    'counter',
    'assembly/table/rebuild.ts',
    'inline.always(pin(HAZARD_SEGMENT, addressOf(Leaf.link)))',
    '',
  ),
  bug(
    'close-without-freezing',
    'nested',
    'assembly/table/remove.ts',
    'or64(segment + i * 8, FROZEN)',
    'load64(segment + i * 8)',
  ),
  bug(
    'walk-that-trusts-a-replaced-segment',
    'stalled-walks',
    'assembly/table/walk.ts',
    'const isLinked = isSegmentLinked()',
    'isSegmentLinked()\nconst isLinked = true',
  ),
  bug(
    'walk-that-ignores-wrapped-probes',
    'stalled-walks',
    'assembly/table/walk.ts',
    'const wentRound = (hash & mask) > (at & mask)',
    'const wentRound = false',
  ),
  bug(
    'copy-a-full-segment-for-ever',
    'interner',
    'assembly/table/rebuild.ts',
    'forInsert && entries >= (1 << bits) - 1',
    'false',
  ),

  // Values.
  bug(
    'delete-in-two-steps',
    'counter',
    'assembly/table/remove.ts',
    'return swap64(pinned(level), DEAD)',
    'const word = load64(pinned(level))\nreturn swap64(pinned(level), DEAD) === DEAD ? DEAD : word',
  ),
  bug(
    'drain-a-list-in-two-steps',
    'lists',
    'assembly/values/lists.ts',
    '!cas64(cell, word, 0)',
    '!cas64(cell, load64(cell), 0)',
  ),
  bug(
    'blob-read-without-a-pin',
    'stalled-reads',
    'assembly/values/copy.ts',
    'load64(cell) : pinCell(cell)',
    'load64(cell) : load64(cell)',
  ),

  // Cached entries, and the optimistic probe.
  bug(
    'free-without-a-new-version',
    'cached-refs',
    'assembly/memory/versions.ts',
    'add64(versionCounterOf(entry), 1)',
    '',
  ),
  bug(
    'cached-entry-that-outlives-its-parent',
    'cached-nested',
    'assembly/table/remove.ts',
    'add64(nestedGenerationAt(threadField(CALL_ROOT)), 1)',
    '',
  ),
  bug(
    'cached-entry-below-a-closing-parent',
    'cached-nested',
    'assembly/table/remove.ts',
    'cas64(pinned(level), 0, CLOSING)',
    '',
  ),
  bug('add-to-a-dead-composite-entry', 'cached-refs', BY_ENTRY, 'if (!isAlive(entry)) return NaN', ''),
  bug('change-in-a-dead-composite-entry', 'cached-refs', BY_ENTRY, ' || (offset && !isAlive(entry))', ''),
  bug(
    'read-that-checks-its-version-first',
    'cached-refs',
    BY_ENTRY,
    '? numberOf(type, word) : NaN',
    '? numberOf(type, load64(offset ? cellBehindKey(entry, offset) : entry)) : NaN',
  ),
  bug(
    'optimistic-probe-without-a-second-look',
    'stalled-adds',
    'assembly/table/probe.ts',
    'addressOf(load32(slot)) === entry && ',
    '',
  ),
  bug(
    'optimistic-probe-without-a-pin',
    'cached-numbers',
    'assembly/table/probe.ts',
    'inline.always(pin(HAZARD_KEY, entry))',
    '',
  ),
  bug(
    'add-by-key-below-a-deleted-parent',
    'cached-nested',
    BY_KEY,
    'isPresent(parent, version, generationAt) && hasEncodedKey',
    'hasEncodedKey',
  ),
  bug(
    'add-by-number-below-a-deleted-parent',
    'cached-nested-numbers',
    BY_KEY,
    'isPresent(parent, version, generationAt) && hasNumber',
    'hasNumber',
  ),
  bug(
    'insert-below-a-deleted-parent',
    'cached-nested',
    BY_KEY,
    'if (isPresent(parent, version, generationAt)) {',
    'if (true) {',
  ),
  bug('dead-key-taken-for-present', 'cached-keys', BY_ENTRY, 'return isAlive(entry) && isCurrent', 'return isCurrent'),

  // Free blocks and remembered slots.
  bug(
    'free-block-taken-in-two-steps',
    'churn',
    'assembly/memory/free-blocks.ts',
    'const first = swap32(next, 0)',
    'const first = load32(next)\nswap32(next, 0)',
  ),
  bug(
    'free-block-of-another-size',
    'texts',
    'assembly/memory/free-blocks.ts',
    'if (tagOf(~freeBlock) !== classOf(bytes)) continue',
    '',
  ),
  bug(
    'retire-over-a-free-block',
    'churn',
    'assembly/memory/hazards.ts',
    'inline.always(emptySlot(currentThread + THREAD_RETIRED + count * 4))',
    '',
  ),
  bug('slot-remembered-for-another-leaf', 'nested', 'assembly/table/trie.ts', '  Slot.at = 0\n', ''),

  // The pin table.
  bug(
    'free-without-the-pin-check',
    'cached-keys',
    'assembly/memory/hazards.ts',
    'transferToPinTable(thread, tagged)',
    'false',
  ),
  bug(
    'batch-that-skips-the-pins',
    'cached-keys',
    'assembly/memory/hazards.ts',
    'load32(pinSlotIn(table, mask, block)) === block',
    'false',
  ),
  bug('add-to-an-unpinned-entry', 'stalled-cached-adds', BY_ENTRY, 'tryPinInTable(entry) && isCurrent', 'isCurrent'),
  bug('pin-over-an-owned-entry', 'cached-keys', 'assembly/memory/pin-table.ts', '!tagOf(held) && ', ''),
  bug('release-without-the-pins', 'cached-keys', 'assembly/memory/pin-table-lifecycle.ts', 'emptyAllPins()', ''),

  // The key cache.
  bug('cache-that-mixes-keys', 'cached-numbers', KEY_CACHE, 'if (words[slot] !== hash) return Lookup.Miss', ''),
  bug('cache-that-mixes-dicts', 'cache-collisions', KEY_CACHE, ' || words[slot | Slot.Owner] !== owner', ''),
  bug(
    'cache-that-mixes-parents',
    'cache-collisions',
    KEY_CACHE,
    'words[slot | Slot.ParentEntry] !== parent.entry',
    'false',
  ),
  bug(
    'cache-that-trusts-a-reused-parent',
    'reused-parents',
    KEY_CACHE,
    'floats[(slot >> 1) | Slot.ParentVersion] !== parent.version',
    'false',
  ),

  // The fast path that stores a value.
  bug('store-by-a-stale-cached-entry', 'texts', BY_ENTRY, 'isPresent(entry, version, generationAt) ?', 'true ?'),
  bug('store-without-a-pin', 'texts', BY_ENTRY, '  pin(0, entry)', ''),
  bug('store-into-a-dead-cell', 'texts', BY_ENTRY, 'old !== DEAD && ', ''),

  // Disposal.
  bug(
    'call-on-a-disposed-root',
    'dispose-nested',
    'assembly/calls/path.ts',
    'if (!inline.always(pinRoot())) return Status.Disposed',
    'pinRoot()',
  ),
  bug(
    'insert-into-a-disposed-root',
    'dispose-counter',
    BY_KEY,
    'pinIfRoot(root, rootId) ? countOrNaN',
    'pinIfRoot(root, rootId) || true ? countOrNaN',
  ),
  bug(
    'add-by-number-to-a-disposed-root',
    'dispose-counter',
    BY_KEY,
    'isRoot(root, rootId) && hasKey(entry, first, second)',
    'hasKey(entry, first, second)',
  ),
  bug(
    'delete-by-key-that-ignores-a-disposal',
    'dispose-text-counter',
    BY_KEY,
    'return endCall(status)',
    'endCall(status)\n  return status',
  ),
  bug('find-by-key-that-finds-a-dead-entry', 'reused-parents', BY_KEY, 'isFound = word !== DEAD && ', 'isFound = '),
  bug(
    'add-by-key-to-a-disposed-root',
    'dispose-text-counter',
    BY_KEY,
    'isRoot(root, rootId) && hasEncodedKey(entry, key, length) ? addToFound',
    'hasEncodedKey(entry, key, length) ? addToFound',
  ),
  bug(
    'count-by-number-in-a-disposed-root',
    'dispose-counter',
    BY_KEY,
    'isRoot(root, rootId) && hasNumber(entry, bits) ? load64',
    'hasNumber(entry, bits) ? load64',
  ),
  bug(
    'count-by-key-in-a-disposed-root',
    'dispose-text-counter',
    BY_KEY,
    'isRoot(root, rootId) && hasEncodedKey(entry, key, length) ? load64',
    'hasEncodedKey(entry, key, length) ? load64',
  ),
  bug('count-of-zero-from-a-half-disposed-dict', 'dispose-counter', BY_KEY, 'pinIfRoot(root, rootId) ? 0 : NaN', '0'),
  bug('answer-from-a-half-disposed-dict', 'dispose-counter', 'assembly/calls/call.ts', ' || !isRootAlive()', ''),

  // Memory.
  bug(
    'free-without-the-hazard-check',
    'counter',
    'assembly/memory/hazards.ts',
    'transferToHazard(thread, tagged) || ',
    '',
  ),
  bug(
    'pin-without-a-second-look',
    'stalled-reads',
    'assembly/memory/hazards.ts',
    'if (addressOf(word) === block) break',
    'break',
  ),
  bug(
    'claim-in-two-steps',
    'small-blocks',
    'assembly/memory/bitmap.ts',
    'cas64(word, seen, seen | pack(next',
    'cas64(word, load64(word), seen | pack(next',
  ),
  bug(
    'claim-beside-in-two-steps',
    'small-blocks',
    'assembly/memory/bitmap.ts',
    'cas64(word, seen, seen | pack(behind',
    'cas64(word, load64(word), seen | pack(behind',
  ),
  bug(
    'free-without-a-page-summary',
    'large-texts',
    'assembly/memory/blocks.ts',
    'recordGap(from >> PAGE_BITS, gap)',
    '',
  ),
  bug('skip-a-node-with-keys', 'walks', 'assembly/table/rebuild.ts', 'countSegments(max(gain, 0))', ''),
  bug(
    'miss-another-threads-growth',
    'large-texts',
    'assembly/memory/hazards.ts',
    '  catchUp()\n  return word',
    'return word',
  ),
  bug('leak-after-a-lost-insert', 'counter', 'assembly/table/insert.ts', 'setThreadField(privateField, entry)', ''),
  bug(
    'leak-in-a-full-pool',
    'nested',
    'assembly/calls/path.ts',
    'freePrivate(THREAD_PRIVATE_ENTRY)',
    'setThreadField(THREAD_PRIVATE_ENTRY, 0)',
  ),

  // Locks.
  bug('unlock-without-a-wake-up', 'locks', 'assembly/locks/wake.ts', 'add32(thread + CALL_WAKE, 1)', ''),
  bug('queue-without-a-version', 'locks', 'assembly/locks/requests.ts', 'word + (i64(1) << 32)', 'word'),
  bug(
    'readers-overtake-a-writer',
    'locks',
    'assembly/locks/queue.ts',
    'if (!(other & flags & SHARED))',
    'if (!(other & flags & SHARED) && (other & ACQUIRED || !(flags & SHARED)))',
  ),
  ...plantedBulkBugs,
  ...plantedLockBugs,
  ...plantedOnceBugs,
  ...plantedPolicyBugs,
  ...plantedAggregateBugs,
  ...plantedGatherBugs,
  ...plantedBucketBugs,

  // Death.
  bug(
    'disown-after-publishing',
    'texts',
    'assembly/values/blobs.ts',
    '  setThreadField(THREAD_PRIVATE_BLOB, 0)\n  if (cas64(cell, expected, next)) return true',
    'if (cas64(cell, expected, next)) {\nsetThreadField(THREAD_PRIVATE_BLOB, 0)\nreturn true\n}',
  ),
  bug(
    'record-a-removal-in-the-wrong-order',
    'nested',
    'assembly/table/remove.ts',
    '  setThreadField(removalAt(level) + REMOVAL_DICT, dict)',
    'setThreadField(removalAt(level) + REMOVAL_ENTRY, entry)\nsetThreadField(removalAt(level) + REMOVAL_DICT, dict)',
  ),
  bug('release-without-the-locks', 'locks', 'assembly/threads/thread-state.ts', '  releaseAllLocks()\n', ''),
]
