// The key cache remembers the entries of the strings and 32-bit integers that this thread has used lately, so that such a
// key is not copied into the pool and hashed again. It is a cuckoo table with a fixed number of slots, which all the dicts
// of a thread share. The engine checks every cached entry before it uses one, so a slot that is out of date does no harm.
//
// This is the hottest code of the facade, and it is shaped for V8. The constants are enums, which the bundler writes in
// place. The class closes over its arrays, so that the JIT compiles their addresses into its code. And `find` spells out
// what `search` does in general: with calls and a loop in it, an add of a cached string takes a third longer.
// biome-ignore-all lint/suspicious/noDuplicateEnumValues: These enums are groups of constants.
// biome-ignore-all lint/style/useLiteralEnumMembers: The same.
import { isV8 } from '../support/node'

/** An entry's address, and its version when the address was taken. The address is 0 if none is known. */
export interface CachedEntry {
  readonly entry: number
  readonly version: number
}

/** What a lookup gives in place of a slot. Slots are 0 or more. */
export enum Lookup {
  Miss = -1,
  /** A miss, and the cache would take this key. The caller should find its entry, and `store` that. */
  Wanted = -2,
}

export enum Tuning {
  SlotBits = 14,
  /** A longer string is not cached. */
  MaxLength = 256,
  /** Finding a key's entry is slow, so only one miss in this many is wanted. That also favours the keys that come often. */
  Admission = 7,
  /** After this many misses, a cache works out whether its hits have paid for them. */
  Trial = 8192,
  /** A miss costs about as much time as a hit saves on a key of this many characters. */
  MissCost = 64,
  /** A hit on an integer saves as much as one on a string of this length. */
  IntegerLength = 4,
  /** The cache pays once its hits lead by this many, where each miss takes HitsPerMiss off the lead. */
  Lead = 512,
  HitsPerMiss = 8,
  /** The longest pause, in lookups, of a cache that has not paid. */
  MaxPause = Trial << 8,
  /** After this many collisions, the hash takes another character, unless they came in under one lookup in Rare. */
  Collisions = 32,
  Rare = 32,
  /** The hash takes this many characters of a string at most, and `find` serves up to four. */
  MaxSamples = 8,
}

/** The layout of a slot. It is known by the index of its first word, and has four words and then two floats. */
enum Slot {
  Hash = 0,
  /** Tells which cache the slot belongs to, and whether its key is a string. It is 0 in an empty slot. */
  Owner = 1,
  Entry = 2,
  /** The nested dicts at one node share a cache, so a slot also names the entry that holds its dict. */
  ParentEntry = 3,
  // These two count in floats.
  Version = 2,
  ParentVersion = 3,
  Shift = 3,
  Words = 1 << Shift,
  Mask = ((1 << Tuning.SlotBits) - 1) << Shift,
}

enum Hash {
  /** 2^32 divided by the golden ratio. It is odd, so different integers have different products, and need no comparing. */
  Golden = -0x61c88647,
  /** A key has two slots. The first comes from the top bits of its hash, and the second from that and the low bits. */
  Shift = 32 - Tuning.SlotBits - Slot.Shift,
  /** Every JavaScript engine keeps integers up to this unboxed. */
  MaxSmall = 0x1fffffff,
}

/** The use of the slots by the dicts at one node. Keys may be unchecked, since only a valid one was ever stored. */
export interface KeyCache {
  /** For this many more lookups the cache is not worth asking. A caller that passes it by counts this down. */
  pause: number
  /**
   * Whether it has been seen to pay since its last pause. Only then do callers use `find`. So V8 does not spend its budget for
   * inlining on `find` in a program whose keys are too many to cache.
   */
  readonly pays: boolean
  /** The slot of a key of a top-level dict, in the usual case. After a Miss, the caller must ask `search`. */
  find(key: unknown): number
  /** The slot of any key, or a `Lookup`. `parent` is the entry that holds a nested dict. */
  search(key: unknown, parent: CachedEntry | undefined): number
  entryAt(slot: number): number
  versionAt(slot: number): number
  /** Gives the key a slot, or brings its slot up to date. With no entry, it empties the slot. */
  store(key: unknown, parent: CachedEntry | undefined, found: CachedEntry): void
}

function isCacheable(key: unknown): key is string | number {
  if (typeof key === 'string') return key.length > 0 && key.length <= Tuning.MaxLength
  return typeof key === 'number' && (key | 0) === key
}

/**
 * A string from `split` or `slice` may point into a far larger one, which the cache must not keep alive. Engines intern the
 * name of a property as a flat copy. V8 then makes the string itself point at that copy, so it compares by its address
 * when it comes again. Elsewhere a join makes a flat string first.
 */
function safeToKeep(text: string): string {
  const names = Object.create(null)
  const keepsText = isV8()
  if (!keepsText) names[[text.slice(0, 1), text.slice(1)].join('')] = 0
  names[text] = 0
  return keepsText ? text : Object.keys(names)[0]
}

const firstSlot = (hash: number): number => (hash >>> Hash.Shift) & Slot.Mask
/** Gives either of a key's two slots from the other. */
const otherSlot = (slot: number, hash: number): number => slot ^ ((hash | Slot.Words) & Slot.Mask)

function classOverNewSlots(): new (serial: number) => KeyCache {
  const floats = new Float64Array((Slot.Words / 2) << Tuning.SlotBits)
  const words = new Int32Array(floats.buffer)
  /** The key of each slot that has a string. */
  const texts: string[] = Array(1 << Tuning.SlotBits).fill('')

  return class {
    /** The owner of this cache's strings. Its integers have the complement. It also salts the hash. */
    private readonly owner: number
    /** To hash all of a string would take longer than a miss. The hash takes the characters this far from its end. */
    private samples: number[] = []
    // The first four samples again, or 0; and the least length of a key for which `find` needs no more than those.
    private first = 0
    private second = 0
    private third = 0
    private fourth = 0
    private shortest = 0
    /** The hash of the key that `searchSlots` last looked for. */
    private lastHash = 0
    private hits = 0
    private misses = 0
    private collisions = 0
    private lookupsBeforeCollisions = 0
    private lead = 0
    pays = false
    pause = 0
    private nextPause: number = Tuning.Trial

    constructor(serial: number) {
      // Owners differ in many bits, so that equal keys of different dicts do not compete for the same slots.
      this.owner = Math.imul(serial, Hash.Golden) & Hash.MaxSmall
      this.setSamples([1])
    }

    find(key: unknown): number {
      let hash: number
      if (typeof key === 'string') {
        const { length } = key
        if (length < this.shortest) return Lookup.Miss
        hash = (length << 27) ^ key.charCodeAt(length - this.first)
        if (this.second) hash ^= key.charCodeAt(length - this.second) << 7
        if (this.third) hash ^= key.charCodeAt(length - this.third) << 14
        if (this.fourth) hash ^= key.charCodeAt(length - this.fourth) << 21
      } else if (typeof key === 'number' && (key | 0) === key) hash = key
      else return Lookup.Miss
      const { owner } = this
      hash = Math.imul(hash ^ owner, Hash.Golden)
      let slot = (hash >>> Hash.Shift) & Slot.Mask
      if (words[slot] !== hash) {
        slot ^= (hash | Slot.Words) & Slot.Mask
        if (words[slot] !== hash) return Lookup.Miss
      }
      const found = words[slot | Slot.Owner]
      // V8 compares interned strings by address only while it has met no others here, so the hash is compared first.
      if (typeof key === 'string' ? found !== owner || texts[slot >> Slot.Shift] !== key : found !== ~owner) {
        return Lookup.Miss
      }
      this.hits = (this.hits + 1) & Hash.MaxSmall
      return slot
    }

    search(key: unknown, parent: CachedEntry | undefined): number {
      if (this.pause === 0) return isCacheable(key) ? this.searchSlots(key, parent, true) : Lookup.Miss
      this.pause--
      return Lookup.Miss
    }

    entryAt(slot: number): number {
      return words[slot | Slot.Entry]
    }

    versionAt(slot: number): number {
      return floats[(slot >> 1) | Slot.Version]
    }

    store(key: unknown, parent: CachedEntry | undefined, { entry, version }: CachedEntry): void {
      if (!isCacheable(key) || parent?.entry === 0) return
      let slot = this.searchSlots(key, parent, false)
      if (entry === 0) {
        if (slot >= 0) words[slot | Slot.Hash] = words[slot | Slot.Owner] = 0
        return
      }
      if (slot < 0) {
        slot = this.vacate(this.lastHash)
        words[slot | Slot.Hash] = this.lastHash
        words[slot | Slot.Owner] = typeof key === 'string' ? this.owner : ~this.owner
        words[slot | Slot.ParentEntry] = parent?.entry ?? 0
        floats[(slot >> 1) | Slot.ParentVersion] = parent?.version ?? 0
        texts[slot >> Slot.Shift] = typeof key === 'string' ? safeToKeep(key) : ''
      }
      words[slot | Slot.Entry] = entry
      floats[(slot >> 1) | Slot.Version] = version
    }

    /** Looks a key up, and may count the hit or miss. It is in one piece so that V8 never inlines it in the place of `find`. */
    private searchSlots(key: string | number, parent: CachedEntry | undefined, isCounted: boolean): number {
      let hash = this.owner ^ (parent ? Math.imul(parent.entry, Hash.Golden) : 0)
      hash ^= typeof key === 'string' ? key.length << 27 : key
      for (let i = 0; typeof key === 'string' && i < this.samples.length; i++) {
        // Four characters fill a word, so the later ones go over a mixture of the earlier.
        if (i === 4) hash = Math.imul(hash, Hash.Golden)
        hash ^= key.charCodeAt(Math.max(key.length - this.samples[i], 0)) << ((i & 3) * 7)
      }
      this.lastHash = hash = Math.imul(hash, Hash.Golden)

      const owner = typeof key === 'string' ? this.owner : ~this.owner
      for (let tries = 0, slot = firstSlot(hash); tries < 2; tries++, slot = otherSlot(slot, hash)) {
        if (words[slot] !== hash || words[slot | Slot.Owner] !== owner) continue
        if (parent && words[slot | Slot.ParentEntry] !== parent.entry) continue
        // The parent's address may since have served another key, whose dict filled this slot.
        if (parent && floats[(slot >> 1) | Slot.ParentVersion] !== parent.version) continue
        if (typeof key === 'number' || texts[slot >> Slot.Shift] === key) {
          if (isCounted) this.hits = (this.hits + 1) & Hash.MaxSmall
          this.pays ||= isCounted && ++this.lead >= Tuning.Lead
          return slot
        }
        if (isCounted) this.countCollision(key, texts[slot >> Slot.Shift])
      }

      if (!isCounted) return Lookup.Miss
      this.lead = Math.max(this.lead - Tuning.HitsPerMiss, 0)
      if (++this.misses === Tuning.Trial) this.endTrial(typeof key === 'string' ? key.length : Tuning.IntegerLength)
      return this.misses % Tuning.Admission === 1 ? Lookup.Wanted : Lookup.Miss
    }

    /** Empties a slot for a hash, and moves the key that it had to that key's other slot. */
    private vacate(hash: number): number {
      let slot = firstSlot(hash)
      // Now and then it takes the second slot, so that no keys push each other out for ever.
      if (words[slot | Slot.Owner] !== 0 && this.misses % 5 === 0) slot = otherSlot(slot, hash)
      if (words[slot | Slot.Owner] !== 0) {
        const other = otherSlot(slot, words[slot | Slot.Hash])
        words.copyWithin(other, slot, slot + Slot.Words)
        texts[other >> Slot.Shift] = texts[slot >> Slot.Shift]
      }
      return slot
    }

    /** Pauses the cache if it has not paid, each time for longer. A hit saves more on a longer key. */
    private endTrial(keyLength: number): void {
      const hasPaid = this.hits * (keyLength + 4) > Tuning.Trial * Tuning.MissCost
      this.pays = hasPaid
      this.pause = hasPaid ? 0 : this.nextPause
      this.nextPause = hasPaid ? Tuning.Trial : Math.min(this.nextPause * 8, Tuning.MaxPause)
      // The keys may have changed their shape since the samples were chosen.
      if (!hasPaid && this.samples.length === Tuning.MaxSamples) this.setSamples([1])
      this.hits = this.misses = this.lead = this.collisions = this.lookupsBeforeCollisions = 0
    }

    /** The two keys have one hash. If that is common, the hash from now on also takes a character in which they differ. */
    private countCollision(key: string, other: string): void {
      if (++this.collisions < Tuning.Collisions) return
      const lookups = this.hits + this.misses
      const isCommon = lookups - this.lookupsBeforeCollisions < Tuning.Collisions * Tuning.Rare
      this.collisions = 0
      this.lookupsBeforeCollisions = lookups
      if (!isCommon || this.samples.length === Tuning.MaxSamples) return
      let distance = 1
      while (key.at(-distance) === other.at(-distance)) distance++
      this.setSamples([...this.samples, distance])
    }

    private setSamples(samples: number[]): void {
      this.samples = samples
      ;[this.first, this.second = 0, this.third = 0, this.fourth = 0] = samples
      this.shortest = samples.length > 4 ? Hash.MaxSmall : Math.max(...samples)
    }
  }
}

let Cache: ReturnType<typeof classOverNewSlots>
let caches = 0

export function newKeyCache(): KeyCache {
  // No serial number serves twice over the same slots. They are made on first use, so that an import allocates nothing.
  if (caches === Hash.MaxSmall) caches = 0
  if (caches === 0) Cache = classOverNewSlots()
  return new Cache(++caches)
}
