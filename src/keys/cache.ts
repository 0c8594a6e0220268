// The key cache: the hints for the string and number keys that this thread has used lately, so that such a key is not
// copied and hashed again. All dicts of a thread share one fixed set of lines. A line holds numbers and its own copy of
// a short key, so it keeps nothing alive; and the engine checks each hint, so a line that is out of date does no harm.

/** An entry's address and its stamp. The address is 0 if there is no hint. */
export interface Hint {
  readonly entry: number
  readonly stamp: number
}

const LINE_BITS = 13
const MAX_LENGTH = 256

// The numbers of a line. A nested dict is known by its level's cache and by the hint of its parent.
const HASH = 0
const OWNER = HASH + 1
const ENTRY = OWNER + 1
const STAMP = ENTRY + 1
const PARENT_ENTRY = STAMP + 1
const PARENT_STAMP = PARENT_ENTRY + 1
const LINE = PARENT_STAMP + 1

const lines = /* @__PURE__ */ new Float64Array(LINE << LINE_BITS)
const keys = /* @__PURE__ */ Array.from<unknown>({ length: 1 << LINE_BITS })

/** Copying a key is dear, so only one miss in this many gets a line. That also favours the keys that come often. */
const ADMISSION = 7
const MAX_SAMPLES = 8
/** After this many misses, the cache decides whether it samples enough characters. */
const SAMPLING_ROUND = 128
/** After this many, it decides whether it pays. If not, it rests for twice as many lookups as the last time. */
const ROUND = 64 * SAMPLING_ROUND
const MAX_REST = 128 * ROUND
/** A hit saves time in proportion to the key's length. A miss costs about as much as this many characters. */
const MISS_COST = 32

const GOLDEN = 0x9e3779b1
let owners = 0

export function entryOf(line: number): number {
  return lines[line * LINE + ENTRY] | 0
}

export function stampOf(line: number): number {
  return lines[line * LINE + STAMP]
}

/**
 * A copy that cannot be a slice, which would keep its whole parent alive. Both strings become property names, since
 * engines compare those by identity.
 */
function ownCopy(key: string): string {
  const names = Object.create(null)
  names[` ${key}`.slice(1)] = 0
  names[key] = 0
  return Object.keys(names)[0]
}

/** The use of the lines by one level of one dict. */
export class KeyCache {
  private readonly owner = ++owners
  private readonly salt: number
  /** A string is hashed by its length and by the characters at these distances from its end. */
  private samples = [1, 2]
  private hits = 0
  private misses = 0
  private collisions = 0
  private rest = 0
  private nextRest = ROUND
  /** Whether the key of the last miss should get a line. */
  admits = false

  /** The `salt` keeps equal keys of different dicts from competing for the same lines. */
  constructor(salt: number) {
    this.salt = Math.imul(salt, GOLDEN)
  }

  private hashOf(key: string | number, parent: Hint | undefined): number {
    let hash = parent === undefined ? this.salt : this.salt ^ parent.entry
    if (typeof key === 'number') return Math.imul(Math.imul(hash ^ key, GOLDEN) + ((key / 3) | 0), GOLDEN)
    const { length } = key
    const { samples } = this
    hash = Math.imul(hash + length, GOLDEN)
    for (let i = 0; i < samples.length; i++) {
      const index = length - samples[i]
      if (index >= 0) hash = Math.imul((hash >>> 16) ^ hash ^ key.charCodeAt(index), GOLDEN)
    }
    return hash
  }

  /** Whether a line has this hash, and belongs to this very dict. */
  private isAlike(line: number, hash: number, parent: Hint | undefined): boolean {
    const at = line * LINE
    if (lines[at + HASH] !== hash || lines[at + OWNER] !== this.owner) return false
    return (
      parent === undefined || (lines[at + PARENT_ENTRY] === parent.entry && lines[at + PARENT_STAMP] === parent.stamp)
    )
  }

  /** A key may be in either of two neighbouring lines. */
  private lineOf(key: string | number, hash: number, parent: Hint | undefined): number {
    const first = (hash >>> (32 - LINE_BITS)) & ~1
    for (let line = first; line < first + 2; line++) {
      if (this.isAlike(line, hash, parent) && keys[line] === key) return line
    }
    return -1
  }

  /** The key's line, or -1. */
  find(key: string | number, parent: Hint | undefined): number {
    if (this.rest > 0) {
      this.rest--
      return -1
    }
    if (typeof key === 'string' && key.length > MAX_LENGTH) return -1
    const hash = this.hashOf(key, parent)
    const line = this.lineOf(key, hash, parent)
    if (line < 0) this.miss(key, hash, parent)
    else this.hits = (this.hits + 1) & 0x3fffffff
    return line
  }

  private miss(key: string | number, hash: number, parent: Hint | undefined): void {
    const misses = ++this.misses
    const length = typeof key === 'string' ? key.length : 8
    this.admits = misses % ADMISSION === 1
    const first = (hash >>> (32 - LINE_BITS)) & ~1
    if (typeof key === 'string' && this.isAlike(first, hash, parent) && ++this.collisions > SAMPLING_ROUND / 8) {
      this.tellApart(key, keys[first] as string)
    }
    if (misses % SAMPLING_ROUND === 0) this.collisions = 0
    if (misses < ROUND) return
    const pays = this.hits * (length + 4) > misses * MISS_COST
    this.rest = pays ? 0 : this.nextRest
    this.nextRest = pays ? ROUND : Math.min(this.nextRest * 2, MAX_REST)
    // The keys may have changed their shape since the samples were chosen.
    if (!pays && this.samples.length === MAX_SAMPLES) this.samples = [1, 2]
    this.hits = this.misses = 0
    this.admits = false
  }

  /** Many keys share their samples. From now on, it also samples a character in which these two differ. */
  private tellApart(key: string, other: string): void {
    let distance = 1
    while (distance < key.length && key[key.length - distance] === other[other.length - distance]) distance++
    if (this.samples.length < MAX_SAMPLES && !this.samples.includes(distance)) this.samples.push(distance)
    this.collisions = 0
  }

  /** Renews the hint in the key's line. If it has none and `mayAdd`, the key takes the place of the older of two. */
  store(key: string | number, parent: Hint | undefined, hint: Hint, mayAdd: boolean): void {
    if (parent?.entry === 0 || (typeof key === 'string' && key.length > MAX_LENGTH)) return
    const hash = this.hashOf(key, parent)
    let line = this.lineOf(key, hash, parent)
    if (line < 0) {
      if (!mayAdd || !hint.entry) return
      line = (hash >>> (32 - LINE_BITS)) & ~1
      lines.copyWithin((line + 1) * LINE, line * LINE, (line + 1) * LINE)
      keys[line + 1] = keys[line]
      keys[line] = typeof key === 'string' ? ownCopy(key) : key
    }
    const at = line * LINE
    lines[at + HASH] = hash
    lines[at + OWNER] = this.owner
    lines[at + ENTRY] = hint.entry
    lines[at + STAMP] = hint.stamp
    lines[at + PARENT_ENTRY] = parent?.entry ?? 0
    lines[at + PARENT_STAMP] = parent?.stamp ?? 0
  }
}
