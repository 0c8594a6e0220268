// The key cache: the hints for the string and number keys that this thread has used lately, so that such a key is not
// copied and hashed again. All dicts of a thread share one fixed set of lines. A line holds numbers and its own copy of
// a short key, so it keeps nothing alive; and the engine checks each hint, so a line that is out of date does no harm.

const LINE_BITS = 14
const MAX_LENGTH = 256

// A line is known by the index of its first integer. It has four integers and then three floats. A nested dict is known
// by its level's cache and by the hint of its parent.
const HASH = 0
const OWNER = HASH + 1
const ENTRY = OWNER + 1
const PARENT_ENTRY = ENTRY + 1
const STAMP = (PARENT_ENTRY + 1) >> 1
const PARENT_STAMP = STAMP + 1
const NUMBER = PARENT_STAMP + 1
const LINE_SHIFT = 4
const LINE = 1 << LINE_SHIFT

/** Copying a key is dear, so only one miss in this many gets a line. That also favours the keys that come often. */
const ADMISSION = 7
/** After this many collisions, the cache samples one more character, unless they were under one lookup in RARE. */
const COLLISIONS = 32
const RARE = 16
/** After this many misses, it decides whether it pays. If not, it rests for twice as many lookups as the last time. */
const ROUND = 8192
const MAX_REST = ROUND << 7
/** A hit saves time in proportion to the key's length. A miss costs about as much as this many characters. */
const MISS_COST = 32

/** The last two characters. Each byte is the distance of one sampled character from the end of a string. */
const FIRST_SAMPLES = 0x0201
/** 2^32 divided by the golden ratio, whose products spread over their top bits. */
const GOLDEN = -0x61c88647

/** An entry's address and its stamp. The address is 0 if there is no hint. */
export interface Hint {
  readonly entry: number
  readonly stamp: number
}

class Lines {
  readonly floats = new Float64Array((LINE / 2) << LINE_BITS)
  readonly ints = new Int32Array(this.floats.buffer)
  readonly strings: string[] = Array(1 << LINE_BITS).fill('')
  owners = 0
}

let shared: Lines | undefined

/** The use of the lines by one level of one dict. */
export class KeyCache {
  private readonly ints: Int32Array
  private readonly floats: Float64Array
  private readonly strings: string[]
  private readonly owner: number
  private readonly salt: number
  /** A string is hashed by its length and by up to four characters for each of these. */
  private samples = FIRST_SAMPLES
  private moreSamples = 0
  private hits = 0
  private misses = 0
  private collisions = 0
  private lookupsThen = 0
  private rest = 0
  private nextRest = ROUND
  /** Whether the key of the last miss should get a line. */
  admits = false

  /** The `salt` keeps equal keys of different dicts from competing for the same lines. */
  constructor(salt: number) {
    // No number serves two owners of the same lines.
    if (!shared || shared.owners === 0x3fffffff) shared = new Lines()
    this.ints = shared.ints
    this.floats = shared.floats
    this.strings = shared.strings
    this.owner = ++shared.owners
    this.salt = Math.imul(salt, GOLDEN) >> 2
  }

  entryOf(line: number): number {
    return this.ints[line | ENTRY]
  }

  stampOf(line: number): number {
    return this.floats[(line >> 1) | STAMP]
  }

  /** The line of a key, or -1. The key may be unchecked, since only a valid one was ever given a line. */
  find(key: unknown, parent: Hint | undefined): number {
    if (this.rest > 0) return this.passBy()
    let hash = parent === undefined ? this.salt : this.salt ^ parent.entry
    if (typeof key === 'number') hash = hashNumber(key, hash)
    else if (typeof key === 'string' && key.length <= MAX_LENGTH) hash = this.hashString(key, hash)
    else return -1
    // A key may be in either of two neighbouring lines. Choosing by arithmetic spares a mispredicted branch.
    let line = firstLine(hash)
    line |= +(this.ints[line | HASH] !== hash) << LINE_SHIFT
    if (!this.holds(line, key, hash, parent)) return this.findSlowly(key, hash, parent)
    this.hits = (this.hits + 1) & 0x3fffffff
    return line
  }

  private passBy(): number {
    this.rest--
    return -1
  }

  /** A string's hash is odd and a number's even, so neither matches a line of the other. */
  private hashString(key: string, seed: number): number {
    const hash = sample(key, this.samples, seed + key.length)
    return Math.imul(this.moreSamples === 0 ? hash : sample(key, this.moreSamples, hash), GOLDEN) | 1
  }

  /** Whether a line has this very key of this very dict. */
  private holds(line: number, key: string | number, hash: number, parent: Hint | undefined): boolean {
    const { ints, floats } = this
    if (ints[line | HASH] !== hash || ints[line | OWNER] !== this.owner) return false
    if (parent !== undefined) {
      if (ints[line | PARENT_ENTRY] !== parent.entry || floats[(line >> 1) | PARENT_STAMP] !== parent.stamp)
        return false
    }
    return typeof key === 'string' ? this.strings[line >> LINE_SHIFT] === key : floats[(line >> 1) | NUMBER] === key
  }

  private findSlowly(key: string | number, hash: number, parent: Hint | undefined): number {
    const first = firstLine(hash)
    const rival = this.strings[first >> LINE_SHIFT]
    if (typeof key === 'string' && this.holds(first, rival, hash, parent)) {
      this.noteCollision(key, rival)
      if (this.holds(first | LINE, key, hash, parent)) return first | LINE
    }
    this.admits = ++this.misses % ADMISSION === 1
    if (this.misses === ROUND) this.judge(typeof key === 'string' ? key.length : 8)
    return -1
  }

  /** The two keys share their samples. If that is common, a character in which they differ is sampled from now on. */
  private noteCollision(key: string, other: string): void {
    if (++this.collisions < COLLISIONS) return
    const lookups = this.hits + this.misses
    const isCommon = lookups - this.lookupsThen < COLLISIONS * RARE
    this.collisions = 0
    this.lookupsThen = lookups
    if (!isCommon) return
    let distance = 1
    while (distance < 255 && key[key.length - distance] === other[other.length - distance]) distance++
    if (this.samples >>> 24 === 0) this.samples = (this.samples << 8) | distance
    else if (this.moreSamples >>> 24 === 0) this.moreSamples = (this.moreSamples << 8) | distance
  }

  private judge(length: number): void {
    const pays = this.hits * (length + 4) > ROUND * MISS_COST
    this.rest = pays ? 0 : this.nextRest
    this.nextRest = pays ? ROUND : Math.min(this.nextRest * 2, MAX_REST)
    if (!pays && this.moreSamples >>> 24) {
      // The keys may have changed their shape since the samples were chosen.
      this.samples = FIRST_SAMPLES
      this.moreSamples = 0
    }
    this.hits = this.misses = this.collisions = this.lookupsThen = 0
    this.admits = false
  }

  /** Renews the hint in the key's line. If it has none and `mayAdd`, the key takes the place of the older of two. */
  store(key: unknown, parent: Hint | undefined, hint: Hint, mayAdd: boolean): void {
    const { ints, floats, strings } = this
    const isString = typeof key === 'string'
    if (parent?.entry === 0 || (isString ? key.length > MAX_LENGTH : typeof key !== 'number')) return
    const seed = this.salt ^ (parent?.entry ?? 0)
    const hash = isString ? this.hashString(key, seed) : hashNumber(key as number, seed)
    const first = firstLine(hash)
    const line = this.holds(first | LINE, key as string, hash, parent) ? first | LINE : first
    const at = line >> 1
    if (!this.holds(line, key as string, hash, parent)) {
      if (!mayAdd || !hint.entry) return
      ints.copyWithin(first | LINE, first, first | LINE)
      strings[(first | LINE) >> LINE_SHIFT] = strings[first >> LINE_SHIFT]
      // A join makes a flat copy. The key itself may be a slice, which would keep its whole parent alive.
      if (isString) strings[first >> LINE_SHIFT] = [key.slice(0, 1), key.slice(1)].join('')
      else floats[at | NUMBER] = key as number
    }
    ints[line | HASH] = hash
    ints[line | OWNER] = this.owner
    ints[line | ENTRY] = hint.entry
    ints[line | PARENT_ENTRY] = parent?.entry ?? 0
    floats[at | STAMP] = hint.stamp
    floats[at | PARENT_STAMP] = parent?.stamp ?? 0
  }
}

function firstLine(hash: number): number {
  return (hash >>> (33 - LINE_BITS)) << (LINE_SHIFT + 1)
}

function sample(key: string, distances: number, seed: number): number {
  let hash = seed
  for (let rest = distances; rest !== 0; rest >>>= 8) {
    const index = key.length - (rest & 255)
    if (index >= 0) hash = (Math.imul(hash, 131) + key.charCodeAt(index)) | 0
  }
  return hash
}

/** It takes the low bits of the whole part, and the first bits of any fraction. */
function hashNumber(key: number, seed: number): number {
  return Math.imul(seed ^ ((key | 0) === key ? key : key ^ (key * 4099)), GOLDEN) & ~1
}
