// A sparse array of ints, which `assembly/values/pages.ts` describes.
import { ARRAY_PAGE_BITS, CallFlag, CREATES, EXPECTED, type Op } from '../../assembly/abi'
import type { Results, Stored } from '../engine/mailbox'
import type { Place } from '../keys/place'
import { type DictField, dictOf } from './dict'
import { Field } from './field'
import { INT } from './numbers'

export const CELLS = 1 << ARRAY_PAGE_BITS

export const PAGES = dictOf('number', { ...INT, type: 'page' })

/** Runs an operation on the int at an index, and returns its result. */
export function changeCell(pages: Field, place: Place, index: number, op: Op, value: Stored): unknown {
  pages.mail.put(EXPECTED, index)
  return place.ask(op | CREATES | CallFlag.InPage, pages.node, value)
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
export class PageField extends Field<unknown[]> {
  valueFrom(results: Results): unknown[] {
    return this.parts.map(() => results.next())
  }
}
