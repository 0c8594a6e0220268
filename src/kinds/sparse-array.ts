// Reading the sparse array of ints in which a histogram has its buckets, and a distinct count its registers.
import { readValue } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { ARRAY_PAGE_CELLS, type DictNode, type Node } from '../engine/schema'
import { pathsOf } from '../engine/walks'

export type Cell = [index: number, value: number]

/** The cells that are not zero, in ascending order. The arguments are as for `Field.decode`. */
export function decodeCells(array: Node, results: Results, live?: Path): Cell[] {
  const node = array as DictNode
  const cells: Cell[] = []
  const decodePage = (page: unknown, ints: Results): void => {
    for (let i = 0; i < ARRAY_PAGE_CELLS; i++) {
      const value = ints.next<number>()
      if (value !== 0) cells.push([(page as number) * ARRAY_PAGE_CELLS + i, value])
    }
  }
  if (live) {
    for (const path of pathsOf({ node, parent: live })) {
      const ints = readValue(path, node.value, 'walk')
      if (ints) decodePage(path.key, ints)
    }
  } else for (let page = results.next(); page !== undefined; page = results.next()) decodePage(page, results)
  return cells.sort((a, b) => a[0] - b[0])
}
