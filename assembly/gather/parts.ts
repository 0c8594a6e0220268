// The facade imports this file too, so it must stay valid in both TypeScript and AssemblyScript.

/** The parts of a key are described in one integer, which has this many bits for the item type of each. */
export const PART_TYPE_BITS = 3
