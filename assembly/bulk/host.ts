// The functions that a bulk call imports from the facade. As in `../host.ts`, the file's name is that of the import module.

/**
 * Copies `length` bytes of one of the call's input buffers, from `offset` on, and returns where they are: up to 7 bytes behind
 * `target`, which must be aligned. V8 copies into shared memory by words only if both sides have the same alignment.
 */
export declare function copyInput(buffer: i32, offset: f64, length: i32, target: i32): i32

/**
 * Writes the buckets of `count` samples as 32-bit integers, for the histogram of the fold with this index. A logarithm of the engine's
 * own could differ from that of a single add in its last bit.
 */
export declare function findBuckets(fold: i32, samples: i32, count: i32, buckets: i32): void

/**
 * What Unicode says of a character that is not ASCII. Bit 0 is set for a letter, a mark or a digit. The other bits have its
 * lowercase form, or 0 if that is not always the same single character.
 */
export declare function traitsOfCharacter(code: i32): i32
