// What the facade and the engine agree on for bulk calls. This file must stay valid in both TypeScript and AssemblyScript.

/** The type of an operand, which has one value for each row. Up to Tuple a value is a span of bytes, and from BigInt on an integer. */
export enum Operand {
  Text,
  Bytes,
  /** The next operands are its parts. */
  Tuple,
  /** A number that is compared as a key is. */
  Number,
  Float,
  /** A finite number. */
  Sample,
  /** A safe integer. */
  Int,
  /** The number 1 in every row. It has no column. */
  One,
  BigInt,
  /** A bigint other than -2^63. */
  Int64,
}

/** How an operand is added to one part of a key's value. Up to Stats, the values of several rows can be summed first. */
export enum Fold {
  Number,
  Stats,
  Histogram,
  Distinct,
  /** It becomes a member of a set. */
  Member,
  /** It is counted in a nested counter. */
  Count,
}

// A plan is a list of operands, of which the first is the key, and then a list of folds. All its fields are 32-bit integers.
// The facade gives those below, and the engine fills in the rest of each record.
export const OPERAND_TYPE = 0
/** The index of its column in a row of text. A tuple has the number of its parts here. */
export const OPERAND_COLUMN = OPERAND_TYPE + 4
export const OPERAND_BYTES = 40

export const FOLD_TYPE = 0
/** The node that it adds to, with that node's type and offset. */
export const FOLD_NODE = FOLD_TYPE + 4
export const FOLD_NODE_TYPE = FOLD_NODE + 4
export const FOLD_OFFSET = FOLD_NODE_TYPE + 4
/** The index of its operand. The engine replaces it with the address. */
export const FOLD_OPERAND = FOLD_OFFSET + 4
export const FOLD_BYTES = FOLD_OPERAND + 8

/** How the values of a column lie in the facade's memory. The layouts are those of Apache Arrow. */
export enum Storage {
  Int8,
  Uint8,
  Int16,
  Uint16,
  Int32,
  Uint32,
  Float32,
  Float64,
  Int64,
  Uint64,
  /** 32-bit offsets into bytes that are known to be valid. */
  Spans,
  /** The same for bytes that must be checked as UTF-8. */
  UncheckedSpans,
}

/** The buffers of a column. Those of the operand with index n are numbered from n * BUFFERS_PER_COLUMN. */
export enum ColumnBuffer {
  /** The numbers, the offsets of spans, or the codes of a dictionary's words. */
  Values,
  /** One bit for each row, which is set unless its value is missing. */
  Validity,
  /** The bytes of the spans, or of a dictionary's words. */
  Data,
  WordOffsets,
}
export const BUFFERS_PER_COLUMN = 4
/** In place of the index of a column's first bit of validity: no value is missing. */
export const ALL_VALID = -1

/** How a text is split into tokens: any sum of these. */
export enum TokenFlag {
  None = 0,
  /** The spaces that are not ASCII separate tokens too. */
  UnicodeSpaces = 1,
  /** All but letters, marks, digits and the apostrophes between them separate tokens. */
  Words = 2,
  Lowercase = 4,
}

/** What a bulk call does with the entries of a saved counter. */
export enum SavedCounts {
  Check,
  Add,
  Subtract,
}
