// The key cache: the hints for the strings and 32-bit integers that this thread has used lately, so that such a key is
// not copied and hashed again. All dicts of a thread share one fixed set of lines. A line holds numbers and a short
// string that is part of no other, so it keeps nothing alive; and the engine checks each hint, so an outdated line does no harm.
import { isFasterToSearch, isFoundIn, safeToKeep } from './strings'

const LINE_BITS = 14
export const MAX_LENGTH = 256

// A line is known by the index of its first integer, which is its key's hash. It has four integers and then two floats.
// A nested dict is known by its level's cache and by the hint of its parent.
const OWNER = 1
const ENTRY = OWNER + 1
const PARENT_ENTRY = ENTRY + 1
const STAMP = (PARENT_ENTRY + 1) >> 1
const PARENT_STAMP = STAMP + 1
const LINE_SHIFT = 3
const LINE = 1 << LINE_SHIFT
const LINE_MASK = ((1 << LINE_BITS) - 1) << LINE_SHIFT
/** A key's first line comes from the top bits of its hash, and its second from that and the low bits. */
const HASH_SHIFT = 32 - LINE_BITS - LINE_SHIFT

/** Copying a key is dear, so only one miss in this many gets a line. That also favours the keys that come often. */
export const ADMISSION = 7
/** The first trial admits more, since its lines evict none of its own, and a short-lived dict has no other. */
const FIRST_ADMISSION = 3
/** After this many collisions, the cache samples another character, unless they were under one lookup in RARE. */
const COLLISIONS = 32
const RARE = 32
/** After this many misses at most, it decides whether it pays. If not, it rests for eight times as many lookups as the last time. */
const ROUND = 8192
const MAX_REST = ROUND << 8
/** A hit saves time in proportion to the key's length. A miss costs about as much as this many characters. */
const MISS_COST = 64
/** With more than this many hits to a miss, it pays for keys of any length. */
const CLEAR_GAIN = 8

/** After this many of the keys that it would admit were new, it can tell how many of all keys are. */
const NEW_KEYS = 32

/** `search` times the two ways to compare a key at this hit of a round, and again after each TIMING_MASK + 1 more. */
const TIMED_HIT = 8192
const TIMING_MASK = 0xffff

/** Every engine keeps integers up to this unboxed, and the sum of two. */
const MAX_SMALL = 0x1fffffff

/** The last two characters of a string. Each more costs a hit about a tenth of its time. */
const FIRST_SAMPLES = [1, 2]
/** Two changes of the samples add one, the next four replace one, and the last four add one again. */
const MAX_CHANGES = 10

/** An entry's address and its stamp. The address is 0 if there is no hint. */
export interface Hint {
  readonly entry: number
  readonly stamp: number
}

/** The use of the lines by one level of one dict. */
export interface KeyCache {
  /** Whether the key of the last miss should get a line. */
  readonly admits: boolean
  /** Whether its hits have been seen to outweigh its misses since it last rested. */
  readonly pays: boolean
  /** How many more lookups it rests for. A caller that passes it by counts this down. */
  rest: number
  /** The key's line, or -1. The key may be unchecked, since only a valid one was ever given a line. */
  lineOf(key: unknown, parent: Hint | undefined): number
  // Its two halves. The first has the usual hits of a top-level dict, and the second all others.
  findAtTop(key: unknown): number
  findSlowly(key: unknown, parent: Hint | undefined): number
  // The hint in a line, or for -1 none.
  entryAt(line: number): number
  stampAt(line: number): number
  /** Renews the hint in the key's line. A key with no line gets one, unless it `isNew`. */
  store(key: unknown, parent: Hint | undefined, hint: Hint, isNew: boolean): void
}

/** The class closes over the lines, since the JIT then compiles their addresses and lengths into its code. */
function cacheOverNewLines(): new (number: number, saving: number) => KeyCache {
  const floats = new Float64Array((LINE / 2) << LINE_BITS)
  const ints = new Int32Array(floats.buffer)
  /** The key of each line that has a string. */
  const texts: string[] = Array(1 << LINE_BITS).fill('')
  /** 2^32 divided by the golden ratio, whose products spread over their top bits. It is odd, so no two are equal. */
  const GOLDEN = -0x61c88647

  return class {
    admits = false
    pays = false
    rest = 0
    /** The lines of strings have this owner, and those of integers its complement. It also salts the hash. */
    private readonly owner: number
    private readonly saving: number
    /** Of the key that `search` last looked for. */
    private hash = 0
    /** The distances from a string's end of the characters that are hashed. */
    private samples = FIRST_SAMPLES
    // The first four again, or 0; and the least length for which `findAtTop` can use them alone.
    private first = 0
    private second = 0
    private third = 0
    private fourth = 0
    private shortest = 0
    private changes = 0
    private hits = 0
    /** Whether a search was last timed as faster than `===`, as it is for slices. */
    private hasSlices = false
    private misses = 0
    /** By how many hits it has lately been above CLEAR_GAIN. The misses of a cold start do not count against it for long. */
    private lead = 0
    private collisions = 0
    private newKeys = 0
    private lookupsThen = 0
    private nextRest = ROUND

    constructor(number: number, saving: number) {
      this.saving = saving
      // Owners differ in many bits, so that equal keys of different dicts do not compete for the same lines.
      this.owner = Math.imul(number, GOLDEN) & MAX_SMALL
      this.adopt(FIRST_SAMPLES)
    }

    private adopt(samples: number[]): void {
      this.samples = samples
      ;[this.first, this.second, this.third = 0, this.fourth = 0] = samples
      this.shortest = samples.length > 4 ? MAX_SMALL : Math.max(...samples)
    }

    entryAt(line: number): number {
      return line < 0 ? 0 : ints[line | ENTRY]
    }

    stampAt(line: number): number {
      return line < 0 ? 0 : floats[(line >> 1) | STAMP]
    }

    lineOf(key: unknown, parent: Hint | undefined): number {
      const line = parent === undefined && this.rest === 0 ? this.findAtTop(key) : -1
      return line < 0 ? this.findSlowly(key, parent) : line
    }

    findSlowly(key: unknown, parent: Hint | undefined): number {
      if (this.rest === 0) return this.search(key, parent)
      this.rest--
      return -1
    }

    /** It gives a key the hash that `search` would. V8 inlines it into a caller's loop only while it stays this short. */
    findAtTop(key: unknown): number {
      let hash: number
      if (typeof key === 'string') {
        const { length } = key
        if ((length - this.shortest) >>> 0 >= MAX_LENGTH) return -1
        hash = (length << 27) ^ key.charCodeAt(length - this.first) ^ (key.charCodeAt(length - this.second) << 7)
        if (this.third) hash ^= key.charCodeAt(length - this.third) << 14
        if (this.fourth) hash ^= key.charCodeAt(length - this.fourth) << 21
      } else if (typeof key === 'number' && (key | 0) === key) hash = key
      else return -1
      const { owner } = this
      hash = Math.imul(hash ^ owner, GOLDEN)
      let line = (hash >>> HASH_SHIFT) & LINE_MASK
      if (ints[line] !== hash) {
        line ^= (hash | LINE) & LINE_MASK
        if (ints[line] !== hash) return -1
      }
      const found = ints[line | OWNER]
      if (typeof key === 'string') {
        // Misses seldom get here. So while all hits are interned strings, V8 compiles this to a comparison of addresses.
        const kept = texts[line >> LINE_SHIFT]
        if (found !== owner || (this.hasSlices === true ? !isFoundIn(kept, key) : kept !== key)) return -1
      } else if (found !== ~owner) return -1
      const hits = (this.hits + 1) & MAX_SMALL
      this.hits = hits
      // The hit that is to be timed is passed on to `search`.
      return (hits & TIMING_MASK) === TIMED_HIT ? -1 : line
    }

    /** Any lookup. The integers of one dict all have different hashes, so their lines need no key. */
    private search(key: unknown, parent: Hint | undefined, counts = true): number {
      if (!isCacheable(key)) {
        this.admits = false
        return -1
      }
      // Before a read of the key, only `typeof` itself tells V8 that it is a string.
      let hash =
        this.owner ^ (typeof key === 'string' ? key.length << 27 : key) ^ (parent ? Math.imul(parent.entry, GOLDEN) : 0)
      for (let i = 0; typeof key === 'string' && i < this.samples.length; i++) {
        if (i === 4) hash = Math.imul(hash, GOLDEN)
        hash ^= key.charCodeAt(Math.max(key.length - this.samples[i], 0)) << ((i & 3) * 7)
      }
      this.hash = hash = Math.imul(hash, GOLDEN)
      let line = (hash >>> HASH_SHIFT) & LINE_MASK
      for (let tries = 0; tries < 2; tries++, line ^= (hash | LINE) & LINE_MASK) {
        if (ints[line] !== hash || ints[line | OWNER] !== (typeof key === 'string' ? this.owner : ~this.owner)) continue
        if (parent && ints[line | PARENT_ENTRY] !== parent.entry) continue
        if (parent && floats[(line >> 1) | PARENT_STAMP] !== parent.stamp) continue
        if (typeof key === 'string') {
          const kept = texts[line >> LINE_SHIFT]
          if (this.hasSlices ? !isFoundIn(kept, key) : kept !== key) {
            this.noteCollision(key, kept)
            continue
          }
          if ((this.hits & TIMING_MASK) === TIMED_HIT) this.hasSlices = isFasterToSearch(kept, key)
        }
        this.hits = (this.hits + Number(counts)) & MAX_SMALL
        this.pays ||= ++this.lead > CLEAR_GAIN ** 3
        return line
      }
      if (counts) this.noteMiss(typeof key === 'string' ? key.length : 4)
      return -1
    }

    private noteMiss(length: number): void {
      const isFirstTrial = this.nextRest === ROUND && !this.pays
      this.admits = ++this.misses % (isFirstTrial ? FIRST_ADMISSION : ADMISSION) === 0
      this.lead = Math.max(this.lead - CLEAR_GAIN, 0)
      const gain = length + this.saving
      // A new key misses in any cache. If those alone would cost half the gain, a trial after a rest ends early.
      const isHopeless =
        this.nextRest > ROUND &&
        this.newKeys >= NEW_KEYS &&
        this.newKeys * (2 * ADMISSION * MISS_COST) > (this.hits + this.misses) * gain
      if (this.misses < ROUND && !isHopeless) return
      const pays = this.hits * gain > ROUND * MISS_COST
      this.pays = pays
      this.rest = pays ? 0 : this.nextRest
      this.nextRest = pays ? ROUND : Math.min(this.nextRest * 8, MAX_REST)
      // The keys may have changed their shape since the samples were chosen.
      if (!pays && this.changes === MAX_CHANGES) {
        this.changes = 0
        this.adopt(FIRST_SAMPLES)
      }
      this.hits = this.misses = this.lead = this.collisions = this.lookupsThen = this.newKeys = 0
      this.admits = false
    }

    /** The two keys share their samples. If that is common, a character in which they differ is sampled from now on. */
    private noteCollision(key: string, other: string): void {
      if (++this.collisions < COLLISIONS) return
      const lookups = this.hits + this.misses
      const isCommon = lookups - this.lookupsThen < COLLISIONS * RARE
      this.collisions = 0
      this.lookupsThen = lookups
      if (!isCommon || this.changes === MAX_CHANGES) return
      let distance = 1
      while (key.at(-distance) === other.at(-distance)) distance++
      this.adopt([distance, ...this.samples].slice(0, Math.max(++this.changes - 2, 4)))
    }

    store(key: unknown, parent: Hint | undefined, { entry, stamp }: Hint, isNew: boolean): void {
      if (parent?.entry === 0 || !isCacheable(key)) return
      let line = this.search(key, parent, false)
      if (line < 0) {
        if (isNew) this.newKeys++
        if (isNew || !entry) return
        line = this.vacate()
        ints[line] = this.hash
        ints[line | OWNER] = typeof key === 'string' ? this.owner : ~this.owner
        ints[line | PARENT_ENTRY] = parent?.entry ?? 0
        floats[(line >> 1) | PARENT_STAMP] = parent?.stamp ?? 0
        texts[line >> LINE_SHIFT] = typeof key === 'string' ? safeToKeep(key) : ''
      }
      ints[line | ENTRY] = entry
      floats[(line >> 1) | STAMP] = stamp
    }

    /** Moves a line's key to its other line. Now and then it takes the second, so that no keys evict each other for ever. */
    private vacate(): number {
      const { hash } = this
      let line = (hash >>> HASH_SHIFT) & LINE_MASK
      if (ints[line | OWNER] && this.misses % 5 === 0) line ^= (hash | LINE) & LINE_MASK
      const other = line ^ ((ints[line] | LINE) & LINE_MASK)
      if (ints[line | OWNER]) {
        ints.copyWithin(other, line, line + LINE)
        texts[other >> LINE_SHIFT] = texts[line >> LINE_SHIFT]
      }
      return line
    }
  }
}

function isCacheable(key: unknown): key is string | number {
  return typeof key === 'string' ? key !== '' && key.length <= MAX_LENGTH : typeof key === 'number' && (key | 0) === key
}

let Cache: ReturnType<typeof cacheOverNewLines>
let owners = 0

/**
 * A hit saves more where keys only expire, since most calls on a ruled dict have no short way without a hint. Evictions
 * would soon end the hints.
 */
export function newCache(onlyExpires = false): KeyCache {
  // No number serves two owners of the same lines, and 0 marks a line that is empty.
  if (owners === MAX_SMALL) owners = 0
  if (owners === 0) Cache = cacheOverNewLines()
  return new Cache(++owners, onlyExpires ? 4 * MISS_COST : 4)
}
