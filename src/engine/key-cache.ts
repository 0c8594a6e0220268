// The key cache remembers the entries of the strings and 32-bit integers that this thread has used lately, so that such a
// key is not copied into the pool and hashed again. It is a cuckoo table with a fixed number of slots, which all the dicts
// of a thread share. The engine checks every cached entry before it uses one, so a slot that is out of date does no harm.
//
// This is the hottest code of the facade, and it is shaped for V8: the constants are enums, which the bundler writes in
// place, and the class closes over its arrays, so that the JIT compiles their addresses into its code.
// biome-ignore-all lint/suspicious/noDuplicateEnumValues: These enums are groups of constants.
// biome-ignore-all lint/style/useLiteralEnumMembers: The same.
import { isV8 } from '../support/node'

/** An entry's address, and its version when the address was taken. The address is 0 if none is known. */
export interface CachedEntry {
  readonly entry: number
  readonly version: number
}

/** What a lookup gives if it finds no slot. Slots are 0 or more. */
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
  /** The longest pause, in lookups, of a cache that has not paid. */
  MaxPause = Trial << 8,
  /** After this many collisions, the hash takes another character, unless they came in under one lookup in Rare. */
  Collisions = 32,
  Rare = 64,
  /** The hash takes this many characters of a string at most. */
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
  /** A key's first slot comes from the top bits of its hash. */
  Shift = 32 - Tuning.SlotBits - Slot.Shift,
  /** Every JavaScript engine keeps integers up to this unboxed. */
  MaxSmall = 0x1fffffff,
}

/** The use of the slots by the dicts at one node. `parent` is the entry that holds a nested dict. */
export interface KeyCache {
  /** The key's slot, or a `Lookup`. The key may be unchecked, since only a valid one was ever stored. */
  find(key: unknown, parent: CachedEntry | undefined): number
  entryAt(slot: number): number
  versionAt(slot: number): number
  /** Gives the key a slot, or brings its slot up to date. */
  store(key: unknown, parent: CachedEntry | undefined, found: CachedEntry): void
}

function isCacheable(key: unknown): key is string | number {
  return typeof key === 'string'
    ? key.length > 0 && key.length <= Tuning.MaxLength
    : typeof key === 'number' && (key | 0) === key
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

function classOverNewSlots(): new (serial: number) => KeyCache {
  const floats = new Float64Array((Slot.Words / 2) << Tuning.SlotBits)
  const words = new Int32Array(floats.buffer)
  /** The key of each slot that has a string. */
  const texts: string[] = Array(1 << Tuning.SlotBits).fill('')

  const firstSlot = (hash: number): number => (hash >>> Hash.Shift) & Slot.Mask
  /** A key has two slots, and this gives either from the other. */
  const otherSlot = (slot: number, hash: number): number => slot ^ ((hash | Slot.Words) & Slot.Mask)

  return class {
    /** The owner of this cache's strings. Its integers have the complement. It also salts the hash. */
    private readonly owner: number
    /** To hash all of a string would take longer than a miss. The hash takes the characters this far from its end. */
    private samples = [1, 2]
    private hits = 0
    private misses = 0
    private collisions = 0
    private lookupsBeforeCollisions = 0
    /** For this many more lookups, the cache reports a miss without looking. */
    private pause = 0
    private nextPause: number = Tuning.Trial

    constructor(serial: number) {
      // Owners differ in many bits, so that equal keys of different dicts do not compete for the same slots.
      this.owner = Math.imul(serial, Hash.Golden) & Hash.MaxSmall
    }

    find(key: unknown, parent: CachedEntry | undefined): number {
      if (this.pause > 0) {
        this.pause--
        return Lookup.Miss
      }
      if (!isCacheable(key)) return Lookup.Miss
      const slot = this.slotOf(key, this.hashOf(key, parent))
      if (slot < 0 || (parent !== undefined && !this.isBelow(slot, parent))) return this.noteMiss(key)
      // V8 compares interned strings by address only while it has met no others here, so the hash is compared first.
      if (typeof key === 'string' && texts[slot >> Slot.Shift] !== key) return this.noteCollision(key, slot)
      this.hits = (this.hits + 1) & Hash.MaxSmall
      return slot
    }

    entryAt(slot: number): number {
      return words[slot | Slot.Entry]
    }

    versionAt(slot: number): number {
      return floats[(slot >> 1) | Slot.Version]
    }

    store(key: unknown, parent: CachedEntry | undefined, { entry, version }: CachedEntry): void {
      if (!isCacheable(key) || parent?.entry === 0) return
      const hash = this.hashOf(key, parent)
      let slot = this.slotOf(key, hash)
      if (slot < 0 && entry === 0) return
      if (slot < 0) slot = this.vacate(hash)
      words[slot | Slot.Hash] = hash
      words[slot | Slot.Owner] = typeof key === 'string' ? this.owner : ~this.owner
      words[slot | Slot.Entry] = entry
      words[slot | Slot.ParentEntry] = parent?.entry ?? 0
      floats[(slot >> 1) | Slot.Version] = version
      floats[(slot >> 1) | Slot.ParentVersion] = parent?.version ?? 0
      if (texts[slot >> Slot.Shift] !== key) texts[slot >> Slot.Shift] = typeof key === 'string' ? safeToKeep(key) : ''
    }

    private hashOf(key: string | number, parent: CachedEntry | undefined): number {
      const salt = parent === undefined ? this.owner : this.owner ^ Math.imul(parent.entry, Hash.Golden)
      return Math.imul(salt ^ (typeof key === 'string' ? this.sample(key) : key), Hash.Golden)
    }

    private sample(key: string): number {
      const { samples } = this
      const { length } = key
      let sum = length
      for (let i = 0; i < samples.length; i++) {
        const at = length - samples[i]
        if (at >= 0) sum = (Math.imul(sum, 131) + key.charCodeAt(at)) | 0
      }
      return sum
    }

    /** The slot of this cache that has the hash and the key's type, or -1. */
    private slotOf(key: string | number, hash: number): number {
      let slot = firstSlot(hash)
      if (words[slot] !== hash) {
        slot = otherSlot(slot, hash)
        if (words[slot] !== hash) return -1
      }
      return words[slot | Slot.Owner] === (typeof key === 'string' ? this.owner : ~this.owner) ? slot : -1
    }

    /** The version matters too: the parent's address may since have served another key, whose dict filled this slot. */
    private isBelow(slot: number, { entry, version }: CachedEntry): boolean {
      return words[slot | Slot.ParentEntry] === entry && floats[(slot >> 1) | Slot.ParentVersion] === version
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

    private noteMiss(key: string | number): Lookup {
      if (++this.misses === Tuning.Trial) this.endTrial(typeof key === 'string' ? key.length : 4)
      return this.misses % Tuning.Admission === Tuning.Admission - 1 ? Lookup.Wanted : Lookup.Miss
    }

    /** Pauses the cache if it has not paid, each time for longer. A hit saves more on a longer key. */
    private endTrial(keyLength: number): void {
      const hasPaid = this.hits * (keyLength + 4) > Tuning.Trial * Tuning.MissCost
      this.pause = hasPaid ? 0 : this.nextPause
      this.nextPause = hasPaid ? Tuning.Trial : Math.min(this.nextPause * 8, Tuning.MaxPause)
      // The keys may have changed their shape since the samples were chosen.
      if (!hasPaid && this.samples.length === Tuning.MaxSamples) this.samples = [1, 2]
      this.hits = this.misses = this.collisions = this.lookupsBeforeCollisions = 0
    }

    /** The slot has another string with the same samples. If that is common, the hash takes a character where they differ. */
    private noteCollision(key: string, slot: number): Lookup {
      if (++this.collisions === Tuning.Collisions) {
        const lookups = this.hits + this.misses
        const isCommon = lookups - this.lookupsBeforeCollisions < Tuning.Collisions * Tuning.Rare
        this.collisions = 0
        this.lookupsBeforeCollisions = lookups
        if (isCommon && this.samples.length < Tuning.MaxSamples) {
          let distance = 1
          while (key.at(-distance) === texts[slot >> Slot.Shift].at(-distance)) distance++
          this.samples.push(distance)
        }
      }
      return this.noteMiss(key)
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
