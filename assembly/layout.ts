// Where things are in shared memory. Each offset follows from the one before it. The scheduler's checks import this
// file too, so it must stay valid in both TypeScript and AssemblyScript.
import { ANCESTORS, CALL_BUFFER_BYTES, KEY_WINDOW, MAX_STEPS, POOL_SEEDS } from './abi'

const CACHE_LINE = 64

/** A large dict counts its size in this many words, so that writers seldom contend for one. */
export const SIZE_STRIPES = 8
/** A pool has 2^GENERATION_BITS pairs of generations, and 2^VERSION_BITS counters for the versions of entries. */
export const GENERATION_BITS = 5
export const VERSION_BITS = 10

// A group lists up to 64 thread states, with one bit for each that is in use. The groups form a linked list.
export const GROUP_IN_USE = 0
export const GROUP_NEXT = GROUP_IN_USE + 8
export const GROUP_THREADS = GROUP_NEXT + 8
export const GROUP_BYTES = GROUP_THREADS + 64 * 4

// The pool's header, at address 0.
/** The number of pages that the memory has grown to. */
export const POOL_TOP = POOL_SEEDS + KEY_WINDOW
/** The first page behind the header. */
export const POOL_FIRST_PAGE = POOL_TOP + 4
/** The number of pages that the memory may grow to. */
export const POOL_PAGE_LIMIT = POOL_FIRST_PAGE + 4
/** The address of the allocator's bitmap for the first region. */
export const POOL_BITMAP_AT = POOL_PAGE_LIMIT + 4
/** The head of the list of roots that have locks. `locks/listings.ts` describes it. */
export const POOL_LISTINGS = POOL_BITMAP_AT + 4
/** How many roots have been disposed while threads may have been waiting for their locks. */
export const POOL_LOCK_TABLES_CLOSED = POOL_LISTINGS + 4
/** The bytes in use that no thread state counts, such as those of threads that have ended. */
export const POOL_USED = POOL_LOCK_TABLES_CLOSED + 4
export const POOL_ROOTS_MADE = (POOL_USED + 4 + 7) & -8
/** The top of a stack of unused listings. The high half is a version, which prevents the ABA problem. */
export const POOL_FREE_LISTINGS = POOL_ROOTS_MADE + 8
/** The first group of thread states. */
export const POOL_THREADS = POOL_FREE_LISTINGS + 8
// The words from here on change often, so they start a new cache line, away from those that every call reads.
export const POOL_GENERATIONS = (POOL_THREADS + GROUP_BYTES + CACHE_LINE) & -CACHE_LINE
export const POOL_VERSIONS = POOL_GENERATIONS + (2 << GENERATION_BITS) * 8
/** The id of the last run of a `once`. */
export const POOL_LAST_RUN = POOL_VERSIONS + (1 << VERSION_BITS) * 8
/** How many pages of the heap have a summary that does not say they are free. A death may leave it off by one. */
export const POOL_PAGES_IN_USE = POOL_LAST_RUN + 8
/** The tree of page summaries. The bitmap of the first region follows it. */
export const POOL_PAGE_SUMMARIES = POOL_LAST_RUN + CACHE_LINE

/** A cell is a 64-bit word that is changed atomically. A dict is two cells: the link to its index, and its size. */
export const DICT_BYTES = 16

// A root is the block behind a top-level object. It starts with the object's dict, and ends with its schema.
/** A number that no other root of the pool ever has. It is overwritten when the object is disposed. */
export const ROOT_ID = DICT_BYTES
/** A second dict, the lock table. It has the locks of a `KeyedLock`, or those of structs and of the runs of `once` values. */
export const ROOT_LOCKS = ROOT_ID + 8
export const ROOT_LISTING = ROOT_LOCKS + DICT_BYTES
export const ROOT_POLICY = ROOT_LISTING + 4
export const ROOT_MAX_KEYS = ROOT_POLICY + 4
/** How many exclusive requests may hold one lock at a time. Only a `KeyedLock` can have more than 1. */
export const ROOT_PERMITS = ROOT_MAX_KEYS + 4
export const ROOT_TTL = (ROOT_PERMITS + 4 + 7) & -8
/** Two 64-bit counts: the keys that have expired, and the keys that were evicted. */
export const ROOT_REMOVED = ROOT_TTL + 8
export const ROOT_SWEEP_CURSOR = ROOT_REMOVED + 16
export const ROOT_EVICTION_CURSOR = ROOT_SWEEP_CURSOR + 8
/** Which counts a bounded `Counter` takes for low. `policy/low-counts.ts` describes it. */
export const ROOT_LOW_COUNTS = ROOT_EVICTION_CURSOR + 8
/** The earliest deadline of any key. `policy/deadlines.ts` describes it. */
export const ROOT_EARLIEST = ROOT_LOW_COUNTS + 8
/** How many more keys the sweeps have looked at than writes have paid for. */
export const ROOT_SWEEP_DEBT = ROOT_EARLIEST + 8
/** A moving average of the bytes of the keys that were evicted for room, as a 32-bit float; 0 until there was one. */
export const ROOT_BYTES_PER_KEY = ROOT_SWEEP_DEBT + 4
export const ROOT_END = ROOT_BYTES_PER_KEY + 4

// A listing is a node in the list of roots that have locks.
export const LISTING_ROOT = 0
export const LISTING_NEXT = LISTING_ROOT + 4
export const LISTING_NEXT_FREE = LISTING_NEXT + 4
export const LISTING_BYTES = LISTING_NEXT_FREE + 4

// An entry holds one key and its value, and never moves:
//
//   ┌──────┬─────────────┬───────────────────────────────┬─────────────────────────────────┐
//   │ word │ encoded key │ cells, in a composite entry   │ expiry word, under a policy     │
//   └──────┴─────────────┴───────────────────────────────┴─────────────────────────────────┘
//
// The encoded key is a 32-bit header, the key's bytes, and zeros up to a whole word. It takes at least two words. This
// is the header, with its highest bit on the left, as in every drawing of a word:
//
//   ┌───────────┬────────────┬───────────┬────────────────────┬──────────────────┬─────────────────────┐
//   │ unused: 1 │ CHUNKED: 1 │ unused: 2 │ SHAPE_COMPOSITE: 1 │ SHAPE_POINTER: 1 │ length in bytes: 26 │
//   └───────────┴────────────┴───────────┴────────────────────┴──────────────────┴─────────────────────┘
export const ENTRY_KEY = 8
export const KEY_LENGTH_MASK = (1 << 26) - 1

// An encoded key that is long, or that found no gap of its size, lies in a chain of chunks. The entry then has a stub of two
// words in its place. The stub's header has the shape, CHUNKED and the length SHORT_KEY, and these fields follow it.
/** The header of the key itself. */
export const STUB_HEADER = 4
export const STUB_HASH = STUB_HEADER + 4
export const STUB_FIRST_CHUNK = STUB_HASH + 4
export const STUB_BYTES = STUB_FIRST_CHUNK + 4

// The shape says where the value is. A value of one cell is the entry's own word: a number, or a pointer to a blob, a
// list or a summary. Any larger value makes a composite entry, whose own word only says whether it is alive.
export const SHAPE_NUMBER = 0
export const SHAPE_POINTER = KEY_LENGTH_MASK + 1
export const SHAPE_COMPOSITE = SHAPE_POINTER << 1

// A blob holds bytes that never change: a value that is replaced whole, or one item of a list. Only the items of a list
// use the ordinal and the two pointers.
export const BLOB_LENGTH = 0
export const BLOB_ORDINAL = BLOB_LENGTH + 4
export const BLOB_PREVIOUS = BLOB_ORDINAL + 4
export const BLOB_JUMP = BLOB_PREVIOUS + 4
export const BLOB_DATA = BLOB_JUMP + 4
// The value of a `once` has these two in their place. `values/refresh.ts` describes them.
export const BLOB_REFRESH_RUN = BLOB_ORDINAL
export const BLOB_AGE_FROM = BLOB_PREVIOUS
/** A flag in a blob's length: the bytes are in a chain of chunks, and the blob's data is the address of the first. */
export const CHUNKED = 1 << 30

export const CHUNK_NEXT = 0
export const CHUNK_LENGTH = CHUNK_NEXT + 4
export const CHUNK_DATA = CHUNK_LENGTH + 4

// A thread's hazard pointers. The first MAX_STEPS pin the entries along a path, one for each level of nesting.
/** The level of a top-level key, and so the hazard of its entry. */
export const TOP_LEVEL = 0
/**
 * This and the next serve the calls that follow no path. They must leave the hazards of a path alone, since a call that
 * was cut off may still need those to finish its removals.
 */
export const HAZARD_PARENT = MAX_STEPS
export const HAZARD_KEY = HAZARD_PARENT + 1
export const HAZARD_ROOT = HAZARD_KEY + 1
export const HAZARD_SEGMENT = HAZARD_ROOT + 1
export const HAZARD_WALK = HAZARD_SEGMENT + 1
export const HAZARD_VALUE = HAZARD_WALK + 1
/** Serves as a pin table of one slot, for a thread that has no table. */
export const HAZARD_FAST_PATH = HAZARD_VALUE + 1
export const HAZARD_COUNT = HAZARD_FAST_PATH + 1

/** The length of a thread's list of retired blocks. */
export const MAX_RETIRED = 32

// The progress of a removal at one level of nesting. The first two fields are the entry that this thread has killed,
// and the dict that still links it, if any. The others say how far the closing of a dict at this level has come.
export const REMOVAL_ENTRY = 0
export const REMOVAL_DICT = REMOVAL_ENTRY + 4
export const REMOVAL_SEGMENT = REMOVAL_DICT + 4
export const REMOVAL_SLOTS_LEFT = REMOVAL_SEGMENT + 4
export const REMOVAL_CURSOR = REMOVAL_SLOTS_LEFT + 4
export const REMOVAL_BYTES = REMOVAL_CURSOR + 8

// A thread state starts with the call buffer. Whatever the thread holds is written down in the rest, so that another
// thread can release it all when this one has ended.
/** A buffer into which an out-of-line key or argument is fetched, a part at a time. Walks and bulk calls borrow it. */
export const THREAD_KEY_WINDOW = CALL_BUFFER_BYTES
export const THREAD_SCRATCH = THREAD_KEY_WINDOW + KEY_WINDOW
/** Room for an encoded key of two words. */
export const THREAD_SHORT_KEY = THREAD_SCRATCH + 8
/** Room for the encoded key of a page of a sparse array, which must last for a whole call. */
export const THREAD_PAGE_KEY = THREAD_SHORT_KEY + 16
/** The owning thread's random nonce in the high half, and its host number in the low half; or 0 if it has no owner. */
export const THREAD_OWNER = THREAD_PAGE_KEY + 16
export const THREAD_REMOVALS = THREAD_OWNER + 8
export const THREAD_GROUP = THREAD_REMOVALS + MAX_STEPS * REMOVAL_BYTES
/** The index of this thread state in its group. */
export const THREAD_INDEX = THREAD_GROUP + 4
/** The bytes that the thread has allocated, less those that it has freed. */
export const THREAD_USED = THREAD_INDEX + 4
/** Four addresses, one for each class of block, at which the thread goes on looking for room. */
export const THREAD_ALLOCATION_CURSORS = THREAD_USED + 4
/** The entry that the call has built for the absent keys of its path, and has yet to publish. */
export const THREAD_PENDING_ENTRY = THREAD_ALLOCATION_CURSORS + 16
export const THREAD_PENDING_LEVEL = THREAD_PENDING_ENTRY + 4
// These five name blocks that the thread has allocated and no other thread can reach.
export const THREAD_PRIVATE_ENTRY = THREAD_PENDING_LEVEL + 4
export const THREAD_PRIVATE_INDEX = THREAD_PRIVATE_ENTRY + 4
export const THREAD_PRIVATE_BLOB = THREAD_PRIVATE_INDEX + 4
export const THREAD_PRIVATE_WORKSPACE = THREAD_PRIVATE_BLOB + 4
export const THREAD_PRIVATE_SUMS = THREAD_PRIVATE_WORKSPACE + 4
// The blocks in which the thread builds its next summary of each type. They stay with the state when the thread ends.
export const THREAD_SCRATCH_SUMMARY = THREAD_PRIVATE_SUMS + 4
export const THREAD_SCRATCH_PAGE = THREAD_SCRATCH_SUMMARY + 4
/** The tagged block whose items or chunks the thread is freeing. */
export const THREAD_FREEING = THREAD_SCRATCH_PAGE + 4
export const THREAD_PIN_TABLE = THREAD_FREEING + 4
/** How many other threads are about to write to the pin table. It is not freed while there are any. */
export const THREAD_PIN_VISITORS = THREAD_PIN_TABLE + 4
/** Set when another thread has transferred a retired entry to the pin table. */
export const THREAD_HAS_RETIRED_PINS = THREAD_PIN_VISITORS + 4
/** The bitmap in which other threads say which locks to poll. Only a thread that has awaited many keys has one. */
export const THREAD_WAKE_BITMAP = THREAD_HAS_RETIRED_PINS + 4
/** Set once the thread has asked for a lock. Only then are the lock tables searched for its requests when it ends. */
export const THREAD_HAS_LOCKED = THREAD_WAKE_BITMAP + 4
export const THREAD_RETIRED_COUNT = THREAD_HAS_LOCKED + 4
export const THREAD_RETIRED_BYTES = THREAD_RETIRED_COUNT + 4
export const THREAD_RETIRED = THREAD_RETIRED_BYTES + 4
export const THREAD_HAZARDS = THREAD_RETIRED + MAX_RETIRED * 4
/** The thread's own host number, and then those of its ancestors. */
export const THREAD_LINEAGE = THREAD_HAZARDS + HAZARD_COUNT * 4
export const THREAD_END = THREAD_LINEAGE + (1 + ANCESTORS) * 4
/** A thread state has this size and alignment, so a lock request can keep flags in the low bits of its address. */
export const THREAD_BYTES = 4096
