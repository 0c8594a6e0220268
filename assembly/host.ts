// The functions that the engine imports from the facade. This file's name is the name of the import module.

/** Tells the facade that the memory has grown, so that it must renew its views. */
export declare function grown(): void

/**
 * Copies part of an out-of-line key or argument to `target`. The `source` of a key is the index of its step, and that
 * of an argument is MAX_STEPS plus its index.
 */
export declare function fetch(source: i32, offset: i32, length: i32, target: i32): void

/** Has the facade take the results that are in the call buffer, as items. */
export declare function collect(): void

/** Has the facade take the results that are in the call buffer, as encoded values. */
export declare function collectEncoded(): void

/**
 * Gives the facade one part of a text or of bytes straight from the pool. The parts of all `total` bytes come in order.
 */
export declare function collectLong(type: i32, address: i32, length: i32, offset: i32, total: i32): void

/** Milliseconds on a clock that all threads share, modulo 2^32. */
export declare function now(): i32

/** `Date.now()` as it is at this moment, so a test's fake timers move it. */
export declare function clock(): f64

// Only a build with the SCHEDULED flag imports the rest.

/** Gives control to the scheduler. `kind` is one of the kinds of step in `memory/atomics.ts`. */
export declare function step(address: i32, kind: i32): void

/** Whether this allocation is to fail. */
export declare function refuses(mayUseReserve: bool): bool

export declare function allocated(block: i32, bytes: i32): void

export declare function freeing(block: i32): void
