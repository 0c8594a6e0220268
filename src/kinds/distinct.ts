// A distinct count. The sketch behind it is in `assembly/values/distinct.ts`.
import { Op, RANK_BITS, RANKS_PER_CELL, REGISTERS, VALUE } from '../../assembly/abi'
import type { Results } from '../engine/mailbox'
import { misuse } from '../errors'
import { type KeyName, type KeyTypes, keyCodec } from '../keys/codecs'
import type { Place } from '../keys/place'
import { type DictField, keysIn, type NestedOptions } from './dict'
import { Field } from './field'
import { type Kind, makeKind } from './kind'
import { INT } from './numbers'
import { changeCell, decodeCells } from './pages'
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

/** What saved bytes hold of a sketch. No caller can make one. */
class Sketch {
  constructor(readonly cells: [number, number][]) {}
}

export class DistinctField extends Field<number | Sketch> {
  declare parts: [DictField]
  readonly keyCodec = keyCodec(this.site.spec.keys)

  valueFrom(results: Results, place: Place | undefined): number | Sketch {
    const cells = decodeCells(this.parts[0], results, place)
    if (results.isSaved) return new Sketch(cells)
    this.mail.put(VALUE, new Uint8Array(Float64Array.from(cells, ([, ranks]) => ranks).buffer))
    const estimate = this.engine.estimate()
    this.mail.far = undefined
    return estimate
  }

  override merge(place: Place | undefined, value: unknown): void {
    if (!(value instanceof Sketch))
      throw misuse('An estimate cannot be merged. Pass the dict itself, or its saved bytes')
    for (const [cell, ranks] of value.cells) {
      const isCell = Number.isInteger(cell) && cell >= 0 && cell < REGISTERS / RANKS_PER_CELL
      if (!(isCell && Number.isInteger(ranks) && ranks > 0 && ranks < 2 ** (RANK_BITS * RANKS_PER_CELL))) {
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
    const checked = keyCodec.check(value)
    changeCell(parts[0], this.$place, ((checked as string).length ?? 8) * 8 + keyCodec.itemType, Op.Note, checked)
  }
}
