// `distinct`: a HyperLogLog sketch, which `assembly/values/distinct.ts` describes.

import type { Addend } from '../engine/bulk-plan'
import { tryAddDistinct } from '../engine/fast-paths'
import type { KeyOf, KeySpec, KeyType } from '../engine/key-types'
import { keyTypeOf } from '../engine/keys-option'
import { addDistinct, estimateDistinct, isSketchCell, mergeRegisters } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { layouts, type Node } from '../engine/schema'
import { misuse } from '../support/errors'
import { refuseOptions } from '../support/options'
import { keysIn, type NestedOptions } from './dict'
import { type Descriptor, Field } from './field'
import { type Kind, makeKind, type Spec } from './kind'
import { intSpec } from './numbers'
import { BaseRef, type Ref } from './ref'
import { type Cell, decodeCells } from './sparse-array'

/** A ref to a distinct count. It reads as the estimate. */
export interface DistinctRef<Member> extends Ref<number> {
  /** Notes a value. */
  add(value: Member): void
}

/**
 * An estimate of how many distinct values were added, in under 8 KiB. They are of the type that `keys` names, by default
 * strings.
 * @example
 * const visitors = new DefaultDict(distinct())
 * visitors.get('/home').add('u17')
 * visitors.peek('/home') // 1
 */
export function distinct<Keys extends KeySpec = 'string'>(
  options?: NestedOptions<Keys>,
): Kind<number, DistinctRef<KeyOf<NoInfer<Keys>>>, 'data'> {
  return makeKind(distinctDescriptor, { keys: keysIn('distinct()', options) }, [intSpec()])
}

export const distinctDescriptor: Descriptor<Spec & { keys: KeySpec }> = {
  type: 'distinct',
  role: 'data',
  layout: () => layouts.sparseArray(),
  bind: (spec, node) => new DistinctField(spec, node, keyTypeOf(spec.keys)),
}

/** What saved bytes hold of a distinct count. No caller can make one. */
class Sketch {
  constructor(readonly cells: Cell[]) {}
}

class DistinctField extends Field<number | Sketch> {
  constructor(
    spec: Spec,
    node: Node,
    private readonly valueType: KeyType,
  ) {
    super(spec, node)
  }

  ref(path: Path): unknown {
    return new SharedDistinct(path, this)
  }

  initial(): number {
    return 0
  }

  decode(results: Results, live?: Path): number | Sketch {
    const cells = decodeCells(this.node, results, live)
    if (results.isSaved) return new Sketch(cells)
    return estimateDistinct(
      this.node,
      Float64Array.from(cells, ([, registers]) => registers),
    )
  }

  override add(path: Path, value: unknown): void {
    const { node, valueType } = this
    const checked = valueType.check(value)
    if (!tryAddDistinct(path, node, valueType, checked)) addDistinct(path, node, valueType, checked)
  }

  override addend(): Addend {
    return { type: this.valueType.spec, fold: 'distinct', node: this.node }
  }

  check(value: unknown): asserts value is Sketch {
    if (!(value instanceof Sketch))
      throw misuse('An estimate cannot be merged. Pass the dict itself, or its saved bytes')
    if (!value.cells.every((cell) => isSketchCell(...cell))) throw misuse('A sketch has a register out of range')
  }

  merge(path: Path, value: unknown): void {
    this.check(value)
    for (const [index, registers] of value.cells) mergeRegisters(path, this.node, index, registers)
  }
}

class SharedDistinct extends BaseRef<number | Sketch, DistinctField> {
  add(value: unknown, extra?: unknown): void {
    if (extra !== undefined) refuseOptions('add()', extra)
    this.$field.add(this.$path, value)
  }
}
