// The globals through which one module tells another something during a call. A Wasm function returns one value, and the
// engine has no objects, so further results are left here. Each thread has its own instance, and so its own copy.
//
// Nothing here is cleared between calls. A value means something only after the function that sets it has run, and only for
// as long as its group says. Globals that are private to a file, or that last for the thread's life, are in their own files.
// biome-ignore-all lint/style/useConst: other modules assign these.
import { DEAD } from './memory/words'

/** The call as a whole. `call` sets this first, as does a fast path that may insert a key with a policy. */
export namespace Call {
  /** Its `CallFlag` bits. */
  export let flags: i32 = 0
}

/**
 * One attempt at a call: a call that loses a race starts another. `loadPolicy` resets all three once the root is pinned,
 * and they hold until the next attempt. A fast path that has not pinned the root sets the policy and the time with
 * `assumePolicy`.
 */
export namespace Attempt {
  /** The `Policy` bits of the call's root. They are 0 if its dict neither expires keys nor is bounded. */
  export let policy: i32 = 0
  /** The top-level entry of the path if the root has a policy, or else 0. `useTopLevelEntry` and `initExpiry` set it. */
  export let policyEntry: i32 = 0
  /** The time on the scale of `Date.now()`. The clock is read when it is first needed, and until then this is DEAD. */
  export let time: i64 = DEAD
}

/** Where `followPath` ended. This holds until the next `followPath`. The entry of step n is pinned in hazard n. */
export namespace Path {
  /** The entry of the last step, or 0 if the path is empty. */
  export let entry: i32 = 0
  /** The number of steps. It is also the hazard for the entries of a dict inside `entry`. */
  export let depth: i32 = 0
  /** The dict that holds `entry`. It is not set if the last step was a cached entry. */
  export let dict: i32 = 0
  /** Whether `entry` was a placeholder, which is no key. `values/run-words.ts` describes those. */
  export let isPlaceholder = false
  /** The hash of the pending entry's key. It is set only when the path needs a pending entry, and outlasts that entry. */
  export let pendingHash: i32 = 0
}

/**
 * The leaf of a trie that was reached last. `descend` and its variants set it, and it holds until the next descent. Probes,
 * walks, removals and the policy's cursors all descend. Another thread may replace the leaf at any time, which `pinLeaf` detects.
 */
export namespace Leaf {
  /** The address of the leaf's link. */
  export let linkAt: i32 = 0
  /** What that link held: a segment and its size, no segment, or DEAD. */
  export let link: i64 = 0
  /** The number of trie nodes above the leaf. */
  export let depth: i32 = 0
  /** The dict in which the descent started. */
  export let dict: i32 = 0
  /** The hash that it followed. */
  export let hash: i32 = 0
}

/**
 * The slot of that leaf's segment at which a probe, a walk or an insert stopped, so that an insert or an unlink need not search
 * again. `rememberSlot` sets `at` and `word`, and the next descent clears `at`.
 */
export namespace Slot {
  /** The slot's address, or 0 if no slot is remembered. */
  export let at: i32 = 0
  /** What the slot held. */
  export let word: i64 = 0
  /** How many tombstones a probe passed on its way. It is set only by a probe that ends at an empty slot. */
  export let tombstonesPassed: i32 = 0
}

/** `insert` sets this when it publishes an entry. It holds until the next insert that succeeds. */
export namespace Insert {
  /** Whether the insert took its segment over the load limit. */
  export let wasOverloaded = false
}

/** Set whenever this thread kills an entry. It holds until the next kill, which `finishRemoval` may make in a nested dict. */
export namespace Removal {
  /** What the entry's own word held before it became DEAD. */
  export let lastWord: i64 = 0
}

/**
 * The cursor that a sweep or an eviction is moving. Each sets the position before it starts, mostly from the root, to which it
 * then writes it back. `policy/cursor.ts` moves it. It holds until that sweep or eviction returns.
 */
export namespace Cursor {
  /** The number of a slot in the high half, and a hash that leads to its segment in the low half. */
  export let position: i64 = 0
  /** How many more slots a sweep may pass. Eviction has no such limit. */
  export let slotsLeft: i32 = 0
  /** The expiry word of the entry at which the cursor stopped. */
  export let expiry: i64 = 0
}

/** The addresses that `policy/zones.ts` is looking at. It sets `end` back to 0 when it has finished. */
export namespace Zone {
  export let start: i32 = 0
  export let end: i32 = 0
  /** How many blocks that start there belong to the keys that `footprintOfKey` has weighed since. */
  export let ownedBlocks: i32 = 0
}

/** The requests for one lock. `openQueue` sets this, and it holds until the next `openQueue` or until HAZARD_VALUE moves on. */
export namespace LockQueue {
  /** The address of the first request. */
  export let first: i32 = 0
  /** The address behind the last request. */
  export let end: i32 = 0
}
