// A HyperLogLog sketch. A value's hash chooses a register and gives a rank, and each register keeps its highest rank.
// Saved sketches are merged into live ones, so the hash and the number of registers never change.
import { Op, RANK_BITS, RANKS_PER_CELL, Type } from '../../assembly/abi'
import type { Results } from '../engine/mailbox'
import { misuse } from '../errors'
import { type AnyKey, type KeyCodec, type KeyName, type KeyTypes, keyCodec } from '../keys/codecs'
import type { Place } from '../keys/place'
import { type DictField, type DictSpec, keysIn, type NestedOptions } from './dict'
import { type Definition, Field, type Site } from './field'
import { type Kind, makeKind } from './kind'
import { INT } from './numbers'
import { changeCell, decodeCells, PAGES } from './pages'
import { BaseRef, type Ref } from './ref'

/** A ref to a distinct count. It reads as the estimate. */
export interface DistinctRef<Member> extends Ref<number> {
  /** Notes a value. */
  add(value: Member): void
}

/** An estimate of how many distinct values were added, in under 8 KiB. They are of the type that `keys` names. */
export function distinct<Keys extends KeyName = 'string'>(
  options?: NestedOptions<Keys>,
): Kind<number, DistinctRef<KeyTypes[NoInfer<Keys>]>, 'data'> {
  return makeKind('distinct', 'data', { keys: keysIn(options) }, [INT])
}

/** The standard error is 1.04 over the root of this: 1.45%. */
const REGISTERS = 5120
const RANKS = 2 ** RANK_BITS

const bits = new DataView(new ArrayBuffer(8))
const bytesOfBits = new Uint8Array(bits.buffer)

/** The finalizer of MurmurHash3. */
function mix(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b)
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35)
  return word ^ (word >>> 16)
}

/** A value's register, times RANKS, plus its rank. `docs/format.md` specifies this. */
export function hashOf(value: AnyKey): number {
  if (typeof value === 'bigint') bits.setBigInt64(0, value, true)
  else if (Number.isNaN(value)) bits.setBigInt64(0, 0x7ff8000000000000n, true)
  else if (typeof value === 'number') bits.setFloat64(0, value + 0, true)
  const units = typeof value === 'string' || typeof value === 'object' ? value : bytesOfBits
  let a = units.length
  let b = 0x9e3779b9 | 0
  for (let i = 0; i < units.length; i++) {
    a = mix(a ^ (typeof units === 'string' ? units.charCodeAt(i) : units[i]))
    b = (Math.imul(b, 0x01000193) + a) | 0
  }
  a = mix(a ^ mix(b))
  return Math.floor(((a >>> 0) * REGISTERS) / 2 ** 32) * RANKS + Math.clz32(mix(b + a)) + 1
}

/** The improved raw estimator of Otmar Ertl, "New cardinality estimation algorithms for HyperLogLog sketches". */
function estimate(cells: [number, number][]): number {
  let empty = REGISTERS
  let sum = 0
  for (let [, ranks] of cells) {
    for (; ranks >= 1; ranks = Math.floor(ranks / RANKS)) {
      if (ranks % RANKS === 0) continue
      empty--
      sum += 2 ** -(ranks % RANKS)
    }
  }
  if (empty === REGISTERS) return 0
  let share = empty / REGISTERS
  let sigma = share
  for (let weight = 1; share > 0; weight *= 2) {
    share *= share
    sigma += share * weight
  }
  return Math.round(REGISTERS ** 2 / (2 * Math.LN2) / (sum + REGISTERS * sigma))
}

/** What saved bytes hold of a sketch. No caller can make one. */
class Sketch {
  readonly cells: [number, number][]

  constructor(cells: [number, number][]) {
    this.cells = cells
  }
}

class DistinctField extends Field<number | Sketch> {
  declare parts: [DictField]
  readonly keyCodec: KeyCodec

  constructor(site: Site, keys: KeyName) {
    super(site)
    this.keyCodec = keyCodec(keys)
  }

  valueFrom(results: Results, place: Place | undefined): number | Sketch {
    const cells = decodeCells(this.parts[0], results, place)
    return results.isSaved ? new Sketch(cells) : estimate(cells)
  }

  override merge(place: Place | undefined, value: unknown): void {
    if (!(value instanceof Sketch))
      throw misuse('An estimate cannot be merged. Pass the dict itself, or its saved bytes')
    for (const [cell, ranks] of value.cells) {
      const isCell = Number.isInteger(cell) && cell >= 0 && cell < REGISTERS / RANKS_PER_CELL
      if (!(isCell && Number.isInteger(ranks) && ranks > 0 && ranks < RANKS ** RANKS_PER_CELL)) {
        throw misuse('A sketch has a register out of range')
      }
      if (place) changeCell(this.parts[0], place, cell, Op.Raise, ranks)
    }
  }

  override ref(place: Place): unknown {
    return new DistinctCell(place, this)
  }
}

class DistinctCell extends BaseRef<number | Sketch, DistinctField> {
  add(value: unknown): void {
    const { keyCodec, parts } = this.$field
    const hash = hashOf(keyCodec.check(value))
    const register = hash >> RANK_BITS
    const ranks = (hash % RANKS) * RANKS ** (register % RANKS_PER_CELL)
    changeCell(parts[0], this.$place, Math.floor(register / RANKS_PER_CELL), Op.Raise, ranks)
  }
}

export const distinctDefinition: Definition<DictSpec> = {
  plan: () => ({ type: Type.Struct, parts: [PAGES] }),
  fieldOf: (spec, site) => new DistinctField(site, spec.keys),
}
