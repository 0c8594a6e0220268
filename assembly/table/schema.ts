// A schema describes a kind to the engine, so that it can create, copy out and remove values without the facade.
// `abi.ts` has the layout of its nodes.

import { ItemType, NODE_BYTES, NODE_INITIAL, NODE_ITEM, NODE_OFFSET, NODE_SPAN, NODE_TYPE, NodeType } from '../abi'
import { DICT_BYTES, SHAPE_COMPOSITE, SHAPE_NUMBER, SHAPE_POINTER } from '../layout'
import { CELL_BYTES, cellOf, endOfKey, FIRST_CELL, POINTER_CELL_COUNT } from '../memory/block-layout'

// A dict has no initial value, so its node uses those bytes to describe its entries.
const NODE_SHAPE = NODE_INITIAL
const NODE_CELLS = NODE_SHAPE + 4
const NODE_POINTER_CELLS = NODE_CELLS + 4
/** Whether the entries have dicts of their own. */
const NODE_NESTS = NODE_POINTER_CELLS + 4

/** @inline */
export function typeOf(node: i32): NodeType {
  return load<i32>(node, NODE_TYPE)
}

/** @inline */
export function itemTypeOf(node: i32): ItemType {
  return load<i32>(node, NODE_ITEM)
}

/** The offset of a node's cell, as `cellOf` takes it. @inline */
export function offsetOf(node: i32): i32 {
  return load<i32>(node, NODE_OFFSET)
}

/** The first part of a struct, or the value of a dict. @inline */
export function firstPartOf(node: i32): i32 {
  return node + NODE_BYTES
}

/** The end of a node and its parts, which is the next field of the same struct. @inline */
export function endOf(node: i32): i32 {
  return node + load<i32>(node, NODE_SPAN)
}

/** @inline */
export function shapeOf(dictNode: i32): i32 {
  return load<i32>(dictNode, NODE_SHAPE)
}

/** @inline */
function cellsOf(dictNode: i32): i32 {
  return load<i32>(dictNode, NODE_CELLS)
}

/** The bytes that a value takes behind its key in this dict. A value of one cell takes none. @inline */
export function valueBytesOf(dictNode: i32): i32 {
  return shapeOf(dictNode) === SHAPE_COMPOSITE ? FIRST_CELL + cellsOf(dictNode) * 8 : 0
}

/** @inline */
export function hasNestedDicts(dictNode: i32): bool {
  return load<i32>(dictNode, NODE_NESTS) !== 0
}

/** @inline */
export function isNumber(node: i32): bool {
  return typeOf(node) <= NodeType.Float
}

/** @inline */
export function isSummary(node: i32): bool {
  return typeOf(node) === NodeType.Summary || typeOf(node) === NodeType.SummaryPage
}

/** The next node of the same entry: a struct's parts share its entry, and a dict's do not. */
function nextInEntry(node: i32): i32 {
  return typeOf(node) === NodeType.Struct ? firstPartOf(node) : endOf(node)
}

/** What a cell holds. Any cell that is not a number may point at another block. */
enum CellType {
  Pointer,
  Number,
}

/**
 * Gives consecutive cells, from `offset` on, to the parts of a dict's value that have this type. Returns the next
 * offset.
 */
function assignCells(dictNode: i32, offset: i32, type: CellType): i32 {
  for (let node = firstPartOf(dictNode); node < endOf(dictNode); node = nextInEntry(node)) {
    if (typeOf(node) === NodeType.Struct || isNumber(node) !== (type === CellType.Number)) continue
    store<i32>(node, offset, NODE_OFFSET)
    offset += typeOf(node) === NodeType.Dict ? DICT_BYTES : 8
  }
  return offset
}

/** Lays out the entries of a dict, and of the dicts below it. */
export function layOut(dictNode: i32): void {
  const pointersEnd = assignCells(dictNode, FIRST_CELL, CellType.Pointer)
  const cells = (assignCells(dictNode, pointersEnd, CellType.Number) - FIRST_CELL) >> 3
  const pointerCells = (pointersEnd - FIRST_CELL) >> 3
  store<i32>(dictNode, cells !== 1 ? SHAPE_COMPOSITE : pointerCells ? SHAPE_POINTER : SHAPE_NUMBER, NODE_SHAPE)
  store<i32>(dictNode, cells, NODE_CELLS)
  store<i32>(dictNode, pointerCells, NODE_POINTER_CELLS)
  for (let node = firstPartOf(dictNode); node < endOf(dictNode); node = nextInEntry(node)) {
    // A value of one cell is the entry's own word.
    if (cells === 1) store<i32>(node, 0, NODE_OFFSET)
    if (typeOf(node) !== NodeType.Dict) continue
    store<i32>(dictNode, 1, NODE_NESTS)
    layOut(node)
  }
}

/** Writes the default value into a private entry that has its key. The default of every pointer cell is 0. */
export function initValue(entry: i32, dictNode: i32): void {
  if (shapeOf(dictNode) === SHAPE_COMPOSITE) {
    const first = cellOf(entry, FIRST_CELL)
    const pointerCells = load<i32>(dictNode, NODE_POINTER_CELLS)
    store<i32>(endOfKey(entry), pointerCells, POINTER_CELL_COUNT)
    store<i32>(endOfKey(entry), cellsOf(dictNode) * 8, CELL_BYTES)
    for (let i = 0; i < pointerCells; i++) store<i64>(first + i * 8, 0)
  }
  for (let node = firstPartOf(dictNode); node < endOf(dictNode); node = nextInEntry(node)) {
    if (isNumber(node)) store<i64>(cellOf(entry, offsetOf(node)), load<i64>(node, NODE_INITIAL))
  }
}
