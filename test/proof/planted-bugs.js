// Bugs that `mutants.js` plants, one at a time. `find` must occur exactly once in `file`.
import { plantedAggregateBugs } from './planted-aggregate-bugs.js'
import { plantedLifeBugs } from './planted-life-bugs.js'
import { plantedLockBugs } from './planted-lock-bugs.js'

const STORE = 'assembly/calls/store.ts'
const bug = (name, scenario, file, find, replace) => ({ name, scenario, file, find, replace })

export const plantedBugs = [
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
    'const undisturbed = isSegmentLinked()',
    'isSegmentLinked()\nconst undisturbed = true',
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
    'store-a-once-after-its-delete',
    'once',
    'assembly/values/once.ts',
    'op === Op.FinishOnce && word !== COMPUTING',
    'false',
  ),

  // Hints.
  bug(
    'free-without-a-new-version',
    'warm-refs',
    'assembly/memory/versions.ts',
    'add64(versionCounterOf(entry), 1)',
    '',
  ),
  bug(
    'hint-that-outlives-its-parent',
    'warm-nested',
    'assembly/table/remove.ts',
    'add64(nestedGenerationAt(threadField(CALL_ROOT)), 1)',
    '',
  ),
  bug('hint-below-a-closing-parent', 'warm-nested', 'assembly/table/remove.ts', 'cas64(pinned(level), 0, CLOSING)', ''),
  bug('ref-that-trusts-a-dead-record', 'warm-refs', 'assembly/calls/warm.ts', 'if (!isAlive(entry)) break', ''),
  bug(
    'read-that-checks-its-hint-first',
    'warm-refs',
    'assembly/calls/warm.ts',
    'return numberOf(type, word)',
    'return numberOf(type, load64(offset ? cellBehindKey(entry, offset) : entry))',
  ),
  bug(
    'guess-without-a-second-look',
    'stalled-adds',
    'assembly/table/probe.ts',
    'addressOf(load32(slot)) === entry && ',
    '',
  ),
  bug('guess-without-a-pin', 'warm-numbers', 'assembly/table/probe.ts', 'inline.always(pin(HAZARD_KEY, entry))', ''),
  bug(
    'count-below-a-deleted-parent',
    'warm-nested',
    'assembly/calls/counter.ts',
    'isThere(parent, version, generationAt, offset) &&',
    '',
  ),
  bug('hint-for-a-dead-key', 'warm-refs', 'assembly/calls/reach.ts', ' && isAlive(entry)', ''),

  // Spares and noted slots.
  bug(
    'spare-taken-in-two-steps',
    'churn',
    'assembly/memory/free-blocks.ts',
    'const first = swap32(next, 0)',
    'const first = load32(next)\nswap32(next, 0)',
  ),
  bug(
    'spare-of-another-size',
    'texts',
    'assembly/memory/free-blocks.ts',
    'if (tagOf(~freeBlock) !== classOf(bytes)) continue',
    '',
  ),
  bug(
    'retire-over-a-spare',
    'churn',
    'assembly/memory/hazards.ts',
    'inline.always(emptySlot(currentThread + THREAD_RETIRED + count * 4))',
    '',
  ),
  bug('slot-noted-for-another-leaf', 'nested', 'assembly/table/trie.ts', '  Slot.at = 0\n', ''),

  // The pin table.
  bug(
    'free-without-the-pin-check',
    'warm-keys',
    'assembly/memory/hazards.ts',
    'transferToPinTable(thread, tagged)',
    'false',
  ),
  bug(
    'batch-that-skips-the-pins',
    'warm-keys',
    'assembly/memory/hazards.ts',
    'load32(pinSlotIn(table, mask, block)) === block',
    'false',
  ),
  bug(
    'add-to-an-unpinned-entry',
    'stalled-warm-adds',
    'assembly/calls/warm.ts',
    '!tryPinInTable(entry) || !isCurrent',
    '!isCurrent',
  ),
  bug('pin-over-an-owned-entry', 'warm-keys', 'assembly/memory/pin-table.ts', '!tagOf(held) && ', ''),
  bug('release-without-the-pins', 'warm-keys', 'assembly/memory/pin-table-lifecycle.ts', 'emptyAllPins()', ''),

  // The key cache.
  bug(
    'cache-that-mixes-dicts',
    'warm-nested',
    'src/keys/cache.ts',
    'if (ints[line] !== hash) return -1\n      }\n      const found = ints[line | OWNER]',
    '}\nconst found = owner',
  ),
  bug(
    'cache-that-trusts-a-reused-parent',
    'reused-parents',
    'src/keys/cache.ts',
    'if (parent && floats[(line >> 1) | PARENT_STAMP] !== parent.stamp) continue',
    '',
  ),
  bug(
    'blob-read-past-a-delete',
    'warm-once',
    STORE,
    'word !== DEAD && isPresent(entry, version, generationAt)',
    'word !== DEAD',
  ),
  bug('once-that-recalls-a-reused-entry', 'warm-once', 'src/kinds/once-cache.ts', ' && slot.stamp === stamp', ''),
  bug(
    'once-that-remembers-past-a-delete',
    'warm-once',
    'src/kinds/once.ts',
    ' && this.engine.isPresent(place.entry, place.stamp, this.guard)',
    '',
  ),
  bug('blob-read-without-a-pin', 'stalled-reads', STORE, 'const word = pinCell(cell)', 'const word = load64(cell)'),

  // The short way to store a value.
  bug('store-by-a-stale-hint', 'texts', STORE, 'isPresent(entry, version, generationAt) ?', 'true ?'),
  bug('store-without-a-pin', 'texts', STORE, '  pin(0, entry)', ''),
  bug('store-into-a-dead-cell', 'texts', STORE, 'old === DEAD || ', ''),

  // Disposal.
  bug(
    'call-on-a-disposed-root',
    'dispose-nested',
    'assembly/calls/path.ts',
    'if (!inline.always(pinRoot())) return Status.Disposed',
    'pinRoot()',
  ),
  bug(
    'add-that-trusts-a-disposed-root',
    'dispose-counter',
    'assembly/calls/counter.ts',
    'load64(offset + ROOT_ID) === reinterpret<i64>(version)',
    'true',
  ),
  bug(
    'shortest-add-to-a-disposed-root',
    'dispose-counter',
    'assembly/calls/counter.ts',
    'isThere(0, rootId, 0, root) && ',
    '',
  ),
  bug(
    'hint-from-a-disposed-root',
    'dispose-nested',
    'assembly/calls/reach.ts',
    ' && load64(root + ROOT_ID) === reinterpret<i64>(rootId)',
    '',
  ),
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
  bug('free-without-a-hint', 'large-texts', 'assembly/memory/blocks.ts', 'recordGap(from >> PAGE_BITS, gap)', ''),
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
  ...plantedLockBugs,
  ...plantedLifeBugs,
  ...plantedAggregateBugs,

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
