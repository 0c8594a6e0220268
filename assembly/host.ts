// What the engine asks of the facade. The file's name is the name of the import module.

/** The memory has grown, so a view of all of it is too short. */
export declare function grown(): void

/** Copies part of a far key or argument to `target`. Keys are numbered by their step, and arguments come after them. */
export declare function fetch(source: i32, offset: i32, length: i32, target: i32): void

/** Copies `count` items of a bulk call's input to `target`, from `position` on. Any deltas go right behind their keys. */
export declare function fill(position: f64, count: i32, target: i32): void

/** Takes the items that are in the outbox. */
export declare function collect(): void

/** Takes the tokens that are in the outbox. */
export declare function collectEncoded(): void

/** Takes a part of a text or of bytes that do not go through the outbox. The parts of all `total` bytes come in order. */
export declare function collectLong(type: i32, address: i32, length: i32, offset: i32, total: i32): void

/** Milliseconds on a clock that all threads share, modulo 2^32. */
export declare function now(): i32

/** `Date.now()` as it is at this moment, so a test's fake timers move it. */
export declare function clock(): f64

// Only a build with the SCHEDULED flag imports the rest.

/** Hands control to the scheduler. `kind` is one of those in `memory/atomics.ts`. */
export declare function step(address: i32, kind: i32): void

/** Whether this allocation is to fail. */
export declare function refuses(mayUseReserve: bool): bool

export declare function allocated(block: i32, bytes: i32): void

export declare function freeing(block: i32): void
