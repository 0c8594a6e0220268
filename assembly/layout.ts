// Where things are in shared memory. Each offset follows from the one before it. The checks of the scheduler import
// this file too, so it must stay valid in both languages.
import { ANCESTORS, CALL_BUFFER_BYTES, KEY_WINDOW, MAX_STEPS, POOL_SEEDS } from './abi'

const CACHE_LINE = 64

/** Writers spread over this many copies of a hot word. */
export const SIZE_STRIPES = 8
export const GENERATION_BITS = 5
export const VERSION_BITS = 10

// A group lists the records of some threads, with one bit for each that is in use.
export const GROUP_IN_USE = 0
export const GROUP_NEXT = GROUP_IN_USE + 8
export const GROUP_THREADS = GROUP_NEXT + 8
export const GROUP_BYTES = GROUP_THREADS + 64 * 4

// The pool's header, at address 0.
export const POOL_TOP = POOL_SEEDS + KEY_WINDOW
export const POOL_FIRST_PAGE = POOL_TOP + 4
export const POOL_PAGE_LIMIT = POOL_FIRST_PAGE + 4
export const POOL_BITMAP_AT = POOL_PAGE_LIMIT + 4
/** The first listing of a root that has locks. */
export const POOL_LISTINGS = POOL_BITMAP_AT + 4
/** How many such roots have been disposed. */
export const POOL_LOCK_TABLES_CLOSED = POOL_LISTINGS + 4
/** The bytes in use that no thread's record counts. */
export const POOL_USED = POOL_LOCK_TABLES_CLOSED + 4
export const POOL_ROOTS_MADE = (POOL_USED + 4 + 7) & -8
/** A stack of the listings that name no root, under a version. */
export const POOL_FREE_LISTINGS = POOL_ROOTS_MADE + 8
export const POOL_THREADS = POOL_FREE_LISTINGS + 8
// Words that change often start a cache line, apart from those that every call reads.
export const POOL_GENERATIONS = (POOL_THREADS + GROUP_BYTES + CACHE_LINE) & -CACHE_LINE
export const POOL_VERSIONS = POOL_GENERATIONS + (2 << GENERATION_BITS) * 8
/** The hints of the pages, and behind them the marks of the first region. */
export const POOL_PAGE_SUMMARIES = POOL_VERSIONS + (1 << VERSION_BITS) * 8

/** A dict is two cells: a link to its index, and its size. */
export const DICT_BYTES = 16

// A root starts with its dict.
/** A number that no other root of the pool ever has. It is overwritten when the object is disposed. */
export const ROOT_ID = DICT_BYTES
/** A second dict, for the object's locks: those of a `KeyedLock`, or else those of structs and `once` values, by path. */
export const ROOT_LOCKS = ROOT_ID + 8
export const ROOT_LISTING = ROOT_LOCKS + DICT_BYTES
export const ROOT_POLICY = ROOT_LISTING + 4
export const ROOT_MAX_KEYS = ROOT_POLICY + 4
export const ROOT_TTL = (ROOT_MAX_KEYS + 4 + 7) & -8
/** How many keys have expired, and then how many were evicted. */
export const ROOT_REMOVED = ROOT_TTL + 8
export const ROOT_SWEEP_CURSOR = ROOT_REMOVED + 16
export const ROOT_EVICTION_CURSOR = ROOT_SWEEP_CURSOR + 8
export const ROOT_END = ROOT_EVICTION_CURSOR + 8

export const LISTING_ROOT = 0
export const LISTING_NEXT = LISTING_ROOT + 4
export const LISTING_NEXT_FREE = LISTING_NEXT + 4
export const LISTING_BYTES = LISTING_NEXT_FREE + 4

// An entry is a word, then the image of its key: a header, the key's bytes, and zeros up to a whole word.
export const ENTRY_KEY = 8
export const KEY_LENGTH_MASK = (1 << 26) - 1

// The rest of a key's header says what the entry's word is.
export const SHAPE_NUMBER = 0
export const SHAPE_POINTER = KEY_LENGTH_MASK + 1
export const SHAPE_COMPOSITE = SHAPE_POINTER << 1

// A blob is a value that is replaced whole, or one item of a list.
export const BLOB_LENGTH = 0
export const BLOB_ORDINAL = BLOB_LENGTH + 4
export const BLOB_PREVIOUS = BLOB_ORDINAL + 4
export const BLOB_JUMP = BLOB_PREVIOUS + 4
export const BLOB_DATA = BLOB_JUMP + 4
/** In a blob's length: its data is only the address of a chain of chunks, which have its bytes. */
export const CHUNKED = 1 << 30

export const CHUNK_NEXT = 0
export const CHUNK_LENGTH = CHUNK_NEXT + 4
export const CHUNK_DATA = CHUNK_LENGTH + 4

// The first MAX_STEPS hazards name the entries along a path.
/** The level of a top-level key, and so the hazard of its entry. */
export const TOP_LEVEL = 0
/** For the calls that follow no path, which leave the hazards of a call that was cut off as they are. */
export const HAZARD_PARENT = MAX_STEPS
export const HAZARD_KEY = HAZARD_PARENT + 1
export const HAZARD_ROOT = HAZARD_KEY + 1
export const HAZARD_SEGMENT = HAZARD_ROOT + 1
export const HAZARD_WALK = HAZARD_SEGMENT + 1
export const HAZARD_VALUE = HAZARD_WALK + 1
/** Serves as the pin table of a thread that has none. */
export const HAZARD_FAST_PATH = HAZARD_VALUE + 1
export const HAZARD_COUNT = HAZARD_FAST_PATH + 1

export const MAX_RETIRED = 32

// The state of a removal at one level: the entry that this thread killed, and the dict that still links it, if any;
// then how far the closing of a dict at this level has come.
export const REMOVAL_ENTRY = 0
export const REMOVAL_DICT = REMOVAL_ENTRY + 4
export const REMOVAL_SEGMENT = REMOVAL_DICT + 4
export const REMOVAL_SLOTS_LEFT = REMOVAL_SEGMENT + 4
export const REMOVAL_CURSOR = REMOVAL_SLOTS_LEFT + 4
export const REMOVAL_BYTES = REMOVAL_CURSOR + 8

// A thread's record, behind its mailbox. Whatever a thread holds is written here, so that another can release it.
/** Where a far key is read, a part at a time. */
export const THREAD_KEY_WINDOW = CALL_BUFFER_BYTES
export const THREAD_SCRATCH = THREAD_KEY_WINDOW + KEY_WINDOW
/** Room for an image of two words. */
export const THREAD_SHORT_KEY = THREAD_SCRATCH + 8
/** The same, for the key of a page, which must last for a whole call. */
export const THREAD_PAGE_KEY = THREAD_SHORT_KEY + 16
export const THREAD_OWNER = THREAD_PAGE_KEY + 16
export const THREAD_REMOVALS = THREAD_OWNER + 8
export const THREAD_GROUP = THREAD_REMOVALS + MAX_STEPS * REMOVAL_BYTES
/** The record's number in its group. */
export const THREAD_INDEX = THREAD_GROUP + 4
/** The bytes that the thread has allocated, less those that it has freed. */
export const THREAD_USED = THREAD_INDEX + 4
/** Four addresses from which the thread looks for room. */
export const THREAD_ALLOCATION_CURSORS = THREAD_USED + 4
export const THREAD_PENDING_ENTRY = THREAD_ALLOCATION_CURSORS + 16
export const THREAD_PENDING_LEVEL = THREAD_PENDING_ENTRY + 4
export const THREAD_PRIVATE_ENTRY = THREAD_PENDING_LEVEL + 4
export const THREAD_PRIVATE_INDEX = THREAD_PRIVATE_ENTRY + 4
export const THREAD_PRIVATE_BLOB = THREAD_PRIVATE_INDEX + 4
export const THREAD_PRIVATE_WORKSPACE = THREAD_PRIVATE_BLOB + 4
export const THREAD_PIN_TABLE = THREAD_PRIVATE_WORKSPACE + 4
/** How many other threads are about to write to the pin table. It is not freed under them. */
export const THREAD_PIN_VISITORS = THREAD_PIN_TABLE + 4
/** Set once another thread has handed an entry to the pin table. */
export const THREAD_HAS_RETIRED_PINS = THREAD_PIN_VISITORS + 4
/** The block in which wakers mark the locks whose turn has come, once the thread has awaited many. */
export const THREAD_WAKE_BITMAP = THREAD_HAS_RETIRED_PINS + 4
/** Set once the thread has asked for a lock. Only then are the locks searched at its end. */
export const THREAD_HAS_LOCKED = THREAD_WAKE_BITMAP + 4
export const THREAD_RETIRED_COUNT = THREAD_HAS_LOCKED + 4
export const THREAD_RETIRED_BYTES = THREAD_RETIRED_COUNT + 4
export const THREAD_RETIRED = THREAD_RETIRED_BYTES + 4
export const THREAD_HAZARDS = THREAD_RETIRED + MAX_RETIRED * 4
export const THREAD_LINEAGE = THREAD_HAZARDS + HAZARD_COUNT * 4
export const THREAD_END = THREAD_LINEAGE + (1 + ANCESTORS) * 4
/** A power of two that holds THREAD_END, so that a lock request can keep flags below a record's address. */
export const THREAD_BYTES = 4096
