// A sparse array of ints, for the kinds that pay only for the ranges that they have seen. It is a nested dict of pages,
// each with the ints of one run of indexes.
import { CREATES, type Op, PAGE_CELL_BITS, Type } from '../../assembly/abi'
import type { Results } from '../engine/mailbox'
import { Place } from '../keys/place'
import { type DictField, dictOf } from './dict'
import { type Definition, Field } from './field'
import { INT } from './numbers'

const CELLS = 1 << PAGE_CELL_BITS

export const PAGES = dictOf('number', { ...INT, type: 'page' })

/** Runs an operation on the int at an index, and returns its result. */
export function changeCell(pages: DictField, place: Place, index: number, op: Op, value: number): unknown {
  const { node } = pages.level.field.parts[index & (CELLS - 1)]
  return new Place(pages.at(place), index >> PAGE_CELL_BITS, 0, 0, false).ask(op | CREATES, node, value)
}

/** The ints that are not zero, each behind its index, in ascending order. */
export function decodeCells(pages: DictField, results: Results, place: Place | undefined): [number, number][] {
  const cells: [number, number][] = []
  for (const [key, page] of pages.valueFrom(results, place) as Map<number, number[]>) {
    page.forEach((value, i) => {
      if (value !== 0) cells.push([key * CELLS + i, value])
    })
  }
  return cells.sort((a, b) => a[0] - b[0])
}

/** No caller reaches a page but through the two functions above. */
class PageField extends Field<unknown[]> {
  valueFrom(results: Results): unknown[] {
    return this.parts.map(() => results.next())
  }
}

export const pageDefinition: Definition = {
  plan: () => ({ type: Type.Struct, parts: Array(CELLS).fill(INT) }),
  fieldOf: (_spec, site) => new PageField(site),
}
