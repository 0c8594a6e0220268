// What the facade and the engine agree on: the mailbox, the plan, and the codes of operations and statuses. This file
// must stay valid in both languages.

export const PAGE_BITS = 14
export const PAGE_BYTES = 1 << PAGE_BITS

/** A path has this many keys at most. */
export const MAX_STEPS = 17
/** A lineage is a thread's host number, then those of this many of its ancestors at most. */
export const ANCESTORS = 12

/** The pool's random id. The eight bytes before it stay zero, so that address 0 reads as an empty slot. */
export const POOL_ID = 8
export const POOL_ID_BYTES = 16
/** The random seeds of the hash, which takes a key this many bytes at a time. */
export const POOL_SEEDS = POOL_ID + POOL_ID_BYTES
export const KEY_WINDOW = 256

/** What a call reports. */
export enum Status {
  Ok,
  /** The call succeeded, and created its key. */
  Created,
  /** The key is absent. */
  Absent,
  /** A comparison failed. */
  Mismatch,
  /** The segment was replaced while it was read, so a key may have been met twice. */
  Rebuilt,
  /** The lock was let go after the request's deadline. */
  Late,
  /** The lock is another thread's. */
  Busy,
  /** The lock is not free, and this very thread holds or awaits it. */
  BusyHere,
  /** The lock is granted, and its last exclusive holder died. */
  Abandoned,
  /** The hint no longer holds, and nothing was done. The facade must give the key. */
  Stale,
  Full,
  Overflow,
  Disposed,
}

/** What `call` does at the end of its path. Each family is handled by one file of `values/`. */
export enum Op {
  // Any value.
  Reach,
  Read,
  Delete,
  Take,
  DeleteIf,
  // Numbers; the last three serve blobs too.
  Add,
  Min,
  Max,
  Write,
  Swap,
  CompareAndSwap,
  // Compute once.
  LoadOrStore,
  BeginOnce,
  FinishOnce,
  // Lists.
  Push,
  ItemAt,
  Length,
  DrainList,
  // Aggregates.
  Sample,
  Raise,
  Note,
  // Dicts.
  Size,
  Scan,
  Rank,
  Total,
  Drain,
  Clear,
  Sweep,
  // Ruled dicts.
  Deadline,
  Expire,
  RunKey,
  Removed,
  Tidy,
  Dispose,
}

/** Added to an operation that creates the keys of its path if they are absent. */
export const CREATES = 256

/** What makes a top-level dict forget: any sum of these. A dict with any is ruled. */
export enum Policy {
  Ttl = 1,
  RenewOnWrite = 2,
  RenewOnUse = 4,
  /** Uses are marked, since keys may be evicted. */
  CountsUses = 8,
  /** A full pool evicts. */
  Evict = 16,
}

/** More that may be added to an operation. The first four are for a ruled dict. */
export enum CallFlag {
  /** The call is part of a walk, which is no use of the key. */
  IsWalk = 512,
  /** CALL_TTL has a life for the key. */
  HasTtl = 1024,
  /** That life ends at CALL_DEADLINE. */
  HasDeadline = 2048,
  /** The key's deadline and life are to be emitted first, for saving. */
  WantsExpiry = 4096,
  /** The results are to be the tokens of the stored format. The facade has collected all of them when the call returns. */
  Encodes = 8192,
  /** The node is a sparse array, and the call is on its cell at the index in EXPECTED; or, for a Note, its value's cell. */
  InPage = 16384,
}

/** What a bulk call reads. Positions count bytes in the first two, and keys in the others. */
export enum Input {
  /** UTF-8, whose tokens are counted. Its option tells whether the text ends with it. */
  Text,
  /** The records of a saved counter. Its option is the sign of their counts, or 0 if they are only to be checked. */
  Saved,
  /** Its option tells whether each key has a delta, as with the next. */
  Numbers,
  BigInts,
}

/** A page of a histogram or a distinct count has 2^ARRAY_PAGE_BITS int cells. */
export const ARRAY_PAGE_BITS = 4
/** The standard error of a distinct count is 1.04 over the root of this: 1.45%. */
export const REGISTERS = 5120
// Those registers fill 48 bits of a cell, which so stays a safe integer.
export const RANK_BITS = 6
export const RANKS_PER_CELL = 8

/** How a thread asks for a lock: any sum of these. */
export enum LockFlag {
  /** A request that is not admitted stays in the queue. */
  Wait = 1,
  /** The call does not return to the event loop, so this thread's own lapsed requests cannot leave first. It passes them. */
  Blocking = 2,
  /** The request keeps its place, but does not enter. */
  Yield = 4,
  /** The same bit as in a request. */
  Shared = 8,
  /** The waiter's time is up, so it takes only a turn that came before that. The same bit as LATE in a request. */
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
  /** The hint for the key before it. */
  CachedEntry,
}

/** The types of token in saved bytes, which never change. The first three are the low two bits of a token's head. */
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

/** The type of a node in a plan. */
export enum NodeType {
  Int,
  Int64,
  Float,
  Blob,
  List,
  Dict,
  Struct,
}

// A root is the block behind a top-level object. Its plan lists the parts of the object's kind as nodes, each before
// its own parts. The facade gives the fields below, and the engine works out the rest of each node.
export const ROOT_SCHEMA = 96
export const NODE_TYPE = 0
/** The item type of a dict's keys, a list's items or a blob. */
export const NODE_ITEM = NODE_TYPE + 4
/** The bytes of this node and of all its parts. */
export const NODE_SPAN = NODE_ITEM + 4
export const NODE_OFFSET = NODE_SPAN + 4
/** A number's initial value. */
export const NODE_INITIAL = NODE_OFFSET + 4
export const NODE_BYTES = NODE_INITIAL + 16

// A step of a path is a key in a dict, or a hint that stands for all the steps up to that key.
/** The node of the dict. */
export const STEP_NODE = 0
/** A hint is an entry's address and its stamp. The engine writes them for each key that it finds. */
export const STEP_ENTRY = STEP_NODE + 4
export const STEP_VERSION = STEP_ENTRY + 4
/** The key's offset in the mailbox, or one of the two marks below. */
export const STEP_KEY = STEP_VERSION + 8
export const STEP_LENGTH = STEP_KEY + 4
export const STEP_BYTES = STEP_LENGTH + 4
export const BY_CACHED_ENTRY = 0
/** The bytes are too long for the mailbox, so the engine fetches them from the facade. */
export const OUT_OF_LINE = -1

/** A key's image is a header of this many bytes, which the engine writes; the key; and zeros up to a whole word. */
export const KEY_BYTES = 4
export const MAX_KEY_BYTES = 1 << 20
/** Up to this length a key's image is two words. */
export const SHORT_KEY = 12

// A call has two arguments: the value to store or the operand, and the value to compare with.
export const VALUE = 0
export const EXPECTED = 1

// An argument is a number, or bytes of this length. More than ARGUMENT_ROOM of them are far.
export const ARGUMENT_LENGTH = 0
export const ARGUMENT_DATA = ARGUMENT_LENGTH + 8
export const ARGUMENT_ROOM = 192
export const ARGUMENT_BYTES = ARGUMENT_DATA + ARGUMENT_ROOM

// An item of the outbox. Text and bytes have their content in CALL_TEXT, one after another.
export const ITEM_TYPE = 0
/** The bytes of the content, or a hint's entry. */
export const ITEM_LENGTH = ITEM_TYPE + 4
/** A number, a bigint, a hint's stamp, or the length of a text in UTF-16 code units. */
export const ITEM_VALUE = ITEM_LENGTH + 4
export const ITEM_BYTES = ITEM_VALUE + 8

// The mailbox starts a thread's record. The facade touches the rest of the pool only where the engine points it.
export const CALL_STATUS = 0
export const CALL_ROOT = CALL_STATUS + 4
export const CALL_STEP_COUNT = CALL_ROOT + 4
/** Other threads raise this word to wake the thread. */
export const CALL_WAKE = CALL_STEP_COUNT + 4
/** The ticket of the thread's last request for a lock. */
export const CALL_TICKET = CALL_WAKE + 4
export const CALL_ITEM_COUNT = (CALL_TICKET + 4 + 7) & -8
/** The bytes in CALL_TEXT, if they are tokens, or well-formed UTF-8 that can be decoded in one go; otherwise 0. */
export const CALL_TEXT_LENGTH = CALL_ITEM_COUNT + 4
/** The token that the root had when the facade met it. */
export const CALL_ROOT_ID = CALL_TEXT_LENGTH + 4
export const CALL_TTL = CALL_ROOT_ID + 8
export const CALL_DEADLINE = CALL_TTL + 8
export const CALL_STEPS = CALL_DEADLINE + 8
export const CALL_KEYS = CALL_STEPS + MAX_STEPS * STEP_BYTES
export const CALL_KEYS_END = CALL_KEYS + 512
/** The zeros behind the last key may reach into this gap. */
export const CALL_ARGUMENTS = CALL_KEYS_END + 16
export const CALL_ITEMS = CALL_ARGUMENTS + 2 * ARGUMENT_BYTES
export const CALL_TEXT = CALL_ITEMS + 48 * ITEM_BYTES
export const CALL_BUFFER_BYTES = CALL_TEXT + 864
