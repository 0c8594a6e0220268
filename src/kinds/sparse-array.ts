// Reading the sparse array in which a histogram has its buckets, and a distinct count its registers.
import { readValue } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { ARRAY_PAGE_CELLS, type DictNode, type Node } from '../engine/schema'
import { pathsOf } from '../engine/walks'

export type Cell = [index: number, value: number]

/** Calls `decode` for each page, in no set order, with results that have it next. The arguments are as for `Field.decode`. */
export function decodePages(
  array: Node,
  results: Results,
  live: Path | undefined,
  decode: (page: number, contents: Results) => void,
): void {
  const node = array as DictNode
  if (live) {
    for (const path of pathsOf({ node, parent: live })) {
      const contents = readValue(path, node.value, 'walk')
      if (contents) decode(path.key as number, contents)
    }
  } else for (let page = results.next(); page !== undefined; page = results.next()) decode(page as number, results)
}

/** The cells of an array of ints that are not zero, in ascending order. */
export function decodeCells(array: Node, results: Results, live?: Path): Cell[] {
  const cells: Cell[] = []
  decodePages(array, results, live, (page, ints) => {
    for (let i = 0; i < ARRAY_PAGE_CELLS; i++) {
      const value = ints.next<number>()
      if (value !== 0) cells.push([page * ARRAY_PAGE_CELLS + i, value])
    }
  })
  return cells.sort((a, b) => a[0] - b[0])
}
