// What the facade and the engine agree on: the codes of operations and statuses, the schema, and the call buffer. This
// file must stay valid in both TypeScript and AssemblyScript.

export const PAGE_BITS = 14
export const PAGE_BYTES = 1 << PAGE_BITS

/** A path has this many keys at most. */
export const MAX_STEPS = 17
/** A thread's state names this many of the threads above it at most. */
export const ANCESTORS = 12

/** The pool's random id. The eight bytes before it stay zero, so that address 0 reads as an empty slot. */
export const POOL_ID = 8
export const POOL_ID_BYTES = 16
/** The random seeds of the hash, which takes a key KEY_WINDOW bytes at a time. */
export const POOL_SEEDS = POOL_ID + POOL_ID_BYTES
export const KEY_WINDOW = 256

/** What a call reports. Those from Full on are errors. */
export enum Status {
  Ok,
  /** The call succeeded, and created its key. */
  Created,
  /** The key is absent. */
  Absent,
  /** A comparison failed, or a `once` has its value already. */
  Mismatch,
  /** The segment was rebuilt while a walk read it, so a key may have been met twice. */
  Rebuilt,
  /** The lock was released after the request's deadline. */
  Late,
  /** The lock is another thread's, or a `once` has a run already. */
  Busy,
  /** The lock is not free, and this very thread holds or awaits it. */
  BusyHere,
  /** The lock is granted, and its last exclusive holder died. */
  Abandoned,
  /** The path's cached entry is out of date. The facade must call again with the keys. */
  Stale,
  Full,
  Overflow,
  Disposed,
}

/** What `call` does at the end of its path. `calls/operations.ts` lists the traits and the code of each. */
export enum Op {
  // On a key.
  Has,
  /** Creates the key if it is absent. */
  Get,
  Read,
  Delete,
  /** Deletes the key, and emits its value. */
  Take,
  /** Deletes the key if its value is EXPECTED. */
  DeleteIf,
  /** Emits the key in the saved format, with its value unless that has a dict in it. */
  Save,
  // On a number.
  Add,
  Min,
  Max,
  // On a number or a blob.
  Write,
  Swap,
  CompareAndSwap,
  // On a `once`.
  LoadOrStore,
  SetOnce,
  /** Emits the value, and returns Mismatch if it is VALUE milliseconds old and has no refresh under way. */
  ReadAndCheckAge,
  // On a `once`, for the run in CALL_RUN.
  BeginOnce,
  FinishOnce,
  AbandonOnce,
  BeginRefresh,
  FinishRefresh,
  PostponeRefresh,
  // On the lock of the run in CALL_RUN, with an empty path.
  EndRun,
  ShareValue,
  ShareFailure,
  ReadOutcome,
  // On a list.
  Push,
  ItemAt,
  Length,
  DrainList,
  // On the kinds that aggregate.
  AddMember,
  AddToStats,
  AddToHistogram,
  AddDistinct,
  MergeRegisters,
  // On a token bucket.
  TakeTokens,
  ReturnTokens,
  MergeBucket,
  // On a dict as a whole.
  Size,
  Clear,
  Sweep,
  // On the segment of a dict at CALL_CURSOR.
  Scan,
  ScanCounts,
  Total,
  Drain,
  // On the expiry of a top-level key.
  Deadline,
  Expire,
  // On the root, with an empty path.
  Removed,
  RestoreBound,
  Dispose,
}

/** What else holds for a call: any sum of these. */
export enum CallFlag {
  None = 0,
  /** The call is part of a walk, so it neither renews its key nor counts as a use of it. */
  IsWalk = 1,
  /** The key is to get the ttl in CALL_TTL. */
  HasTtl = 2,
  /** The key comes from a save, so it lives until CALL_DEADLINE or its own if later, and the call does not renew it. */
  HasDeadline = 4,
  /** EXPECTED is the default value, which an absent key holds too. */
  ExpectsDefault = 8,
  /** The results are to be encoded in the saved format. The facade has all of them when the call returns. */
  Encodes = 16,
  /** The value of a `once` comes from a merge, so its age is not known. */
  IsOld = 32,
}

/** How a top-level dict drops keys by itself: any sum of these. A dict with none has no policy. */
export enum Policy {
  Ttl = 1,
  RenewOnWrite = 2,
  RenewOnUse = 4,
  /** The uses of each key are counted, since keys may be evicted. */
  CountsUses = 8,
  /** A full pool evicts. */
  Evict = 16,
  /** The values are counts, and only a key with a low one is evicted. */
  KeepsHighCounts = 32,
  /** Each value sets the deadline of its key, which is when the value is back at its default. It goes with Ttl. */
  ValueSetsDeadline = 64,
}

/** What has become of a run of a `once` while its function ran. */
export enum RunState {
  /** Its result is wanted, and no other thread waits for it. */
  Alone,
  /** Its result is wanted, and another thread waits for it. */
  Awaited,
  /** Its key was removed. */
  Invalidated,
  /** Another call stored a value. */
  Overruled,
}

/** A histogram or a distinct count keeps its numbers in a sparse array, whose pages have 2^ARRAY_PAGE_BITS each. */
export const ARRAY_PAGE_BITS = 4
// A summary of samples is these floats, in a block, in an argument and in the results. One count or more come last.
export const SUMMARY_SUM = 0
export const SUMMARY_MIN = SUMMARY_SUM + 8
export const SUMMARY_MAX = SUMMARY_MIN + 8
export const SUMMARY_COUNTS = SUMMARY_MAX + 8
/** The standard error of a distinct count is 1.04 over the square root of this: 1.45%. */
export const REGISTERS = 5120
// The registers of one cell fill 48 bits, so it stays a safe integer.
export const RANK_BITS = 6
export const RANKS_PER_CELL = 8

// An operation on a token bucket has these floats in VALUE. Amounts are in parts, of which a token has `per`.
export const BUCKET_CAPACITY = 0
/** The parts that come in each millisecond. */
export const BUCKET_REFILL = BUCKET_CAPACITY + 8
export const BUCKET_COST = BUCKET_REFILL + 8
/** How many milliseconds the caller of TakeTokens is willing to wait. */
export const BUCKET_PATIENCE = BUCKET_COST + 8
// A state of the bucket: a time, and the parts that it lacked then. TakeTokens writes it, and the other operations read it.
export const BUCKET_TIME = BUCKET_PATIENCE + 8
export const BUCKET_LACK = BUCKET_TIME + 8
/** TakeTokens writes how many milliseconds it is until the bucket has the cost. */
export const BUCKET_DELAY = BUCKET_LACK + 8

/** How a thread asks for a lock: any sum of these. */
export enum LockFlag {
  None = 0,
  /** A request that is not granted at once stays in the queue. */
  Wait = 1,
  /** The call does not return to the event loop, so it passes the requests of its own thread that have timed out. */
  Blocking = 2,
  /** The request keeps its place in the queue, but lets go of the lock. */
  Yield = 4,
  /** The lock is wanted in shared mode. A request keeps this in the same bit. */
  Shared = 8,
  /** The key is the id of a run of a `once`. */
  Run = 16,
  /** If the thread has no ticket left for the queue, the lock counts as busy, and not the pool as full. */
  Optional = 32,
  /** The waiter's time is up, so it takes the lock only if that was free in time. This is the bit LATE of a request. */
  Overdue = 1024,
}

/** A lock's bucket is the address of its entry modulo this prime. A wake-up names the bucket. */
export const WAKE_BUCKETS = 65521
export const EVERY_BUCKET = -1

/** The type of a key, or of a value on its way in or out. */
export enum ItemType {
  None,
  Number,
  BigInt,
  Text,
  Bytes,
  /** The address and version of the entry whose key is the item before. */
  CachedEntry,
}

/** The types of an encoded value in saved bytes, which never change. The first four are the low two bits of its head. */
export enum Encoded {
  Integer = 0,
  Text = 1,
  Bytes = 2,
  None = 3,
  Float = 7,
  BigInt = 11,
}

/** A whole number of more bits is saved as a float. */
export const INTEGER_BITS = 47

/** The type of a node in a schema. */
export enum NodeType {
  Int,
  Int64,
  Float,
  Blob,
  /** A blob that may be computed. `values/once.ts` describes it. */
  Once,
  List,
  /** A summary of samples with one count. */
  Summary,
  /** A summary with the counts of a page of a sparse array. */
  SummaryPage,
  /** A token bucket. `values/buckets.ts` describes it. */
  Bucket,
  Dict,
  Struct,
}

// A root is the block behind a top-level object. Its schema lists the parts of the object's kind as nodes, each before
// its own parts. The facade gives all of the fields below but the offset, and the engine works out the rest.
export const ROOT_SCHEMA = 120
export const NODE_TYPE = 0
/** The item type of a dict's keys, of a list's items or of a blob. */
export const NODE_ITEM = NODE_TYPE + 4
/** The bytes of this node and of all its parts. */
export const NODE_SPAN = NODE_ITEM + 4
export const NODE_OFFSET = NODE_SPAN + 4
/** A number's initial value. */
export const NODE_INITIAL = NODE_OFFSET + 4
export const NODE_BYTES = NODE_INITIAL + 16

// A step of a path is a key in a dict. The first step may instead be a cached entry, which stands for all the keys down
// to its own.
/** The node of the dict. */
export const STEP_NODE = 0
/** A cached entry is an address and a version. The engine writes them back for each key that it finds. */
export const STEP_ENTRY = STEP_NODE + 4
export const STEP_VERSION = STEP_ENTRY + 4
/** Where the key is: its offset in the call buffer, BY_CACHED_ENTRY or OUT_OF_LINE. */
export const STEP_KEY = STEP_VERSION + 8
export const STEP_LENGTH = STEP_KEY + 4
export const STEP_BYTES = STEP_LENGTH + 4
export const BY_CACHED_ENTRY = 0
/** The key is too long for the call buffer, so the engine fetches it from the facade in parts. */
export const OUT_OF_LINE = -1

/** An encoded key is a header of this many bytes, which the engine writes; the key; and zeros up to a whole word. */
export const KEY_BYTES = 4
export const MAX_KEY_BYTES = 1 << 20
/** Up to this length, an encoded key is two words. */
export const SHORT_KEY = 12

// A call has two arguments that may be of any type: the value to store or add, and the value to compare with.
export const VALUE = 0
export const EXPECTED = 1

// Such an argument is a number, or bytes of this length. More than ARGUMENT_ROOM of them are out of line.
export const ARGUMENT_LENGTH = 0
export const ARGUMENT_DATA = ARGUMENT_LENGTH + 8
export const ARGUMENT_ROOM = 192
export const ARGUMENT_BYTES = ARGUMENT_DATA + ARGUMENT_ROOM

// The results of a call are a series of items. Texts and bytes have their content in CALL_TEXT, one after another.
export const ITEM_TYPE = 0
/** The bytes of the content, or a cached entry's address. */
export const ITEM_LENGTH = ITEM_TYPE + 4
/** A number, a bigint, a cached entry's version, or the length of a text in UTF-16 code units. */
export const ITEM_VALUE = ITEM_LENGTH + 4
export const ITEM_BYTES = ITEM_VALUE + 8

// The call buffer starts a thread's state. The facade touches the rest of the pool only where the engine points it.
// These fields are 32-bit integers.
/** The status of a call that returns something else. */
export const CALL_STATUS = 0
export const CALL_ROOT = CALL_STATUS + 4
export const CALL_STEP_COUNT = CALL_ROOT + 4
/** Other threads raise this word to wake the thread. */
export const CALL_WAKE = CALL_STEP_COUNT + 4
/** The ticket of the thread's last request for a lock. */
export const CALL_TICKET = CALL_WAKE + 4
/** The id of a run of a `once`. */
export const CALL_RUN = CALL_TICKET + 4
/** The entry of the lock that BeginOnce took to keep its top-level key, or 0 until it has one. */
export const CALL_KEY_LOCK = CALL_RUN + 4
/** An index in a sparse array. */
export const CALL_INDEX = CALL_KEY_LOCK + 4
/** The item type of the value that AddDistinct hashes, and its length in bytes or UTF-16 code units. */
export const CALL_VALUE_TYPE = CALL_INDEX + 4
export const CALL_VALUE_UNITS = CALL_VALUE_TYPE + 4
export const CALL_ITEM_COUNT = (CALL_VALUE_UNITS + 4 + 7) & -8
/** The bytes in CALL_TEXT, if they are encoded values or UTF-8 that can be decoded in one go; otherwise 0. */
export const CALL_TEXT_LENGTH = CALL_ITEM_COUNT + 4
// These fields are floats.
export const CALL_ROOT_ID = CALL_TEXT_LENGTH + 4
export const CALL_TTL = CALL_ROOT_ID + 8
export const CALL_DEADLINE = CALL_TTL + 8
/** The deadline that the top-level key had when the last call used it. Only a dict with a policy sets it. */
export const CALL_DEADLINE_SEEN = CALL_DEADLINE + 8
/** The hash at which a walk goes on. The call moves it behind the segment that it has read. */
export const CALL_CURSOR = CALL_DEADLINE_SEEN + 8
/** The lowest count that ScanCounts emits. */
export const CALL_MIN_COUNT = CALL_CURSOR + 8
// The rest are arrays.
export const CALL_STEPS = CALL_MIN_COUNT + 8
export const CALL_KEYS = CALL_STEPS + MAX_STEPS * STEP_BYTES
export const CALL_KEYS_END = CALL_KEYS + 512
/** The zeros behind the last key may reach into the gap before this. */
export const CALL_ARGUMENTS = CALL_KEYS_END + 16
export const CALL_ITEMS = CALL_ARGUMENTS + 2 * ARGUMENT_BYTES
export const CALL_TEXT = CALL_ITEMS + 48 * ITEM_BYTES
export const CALL_BUFFER_BYTES = CALL_TEXT + 808
