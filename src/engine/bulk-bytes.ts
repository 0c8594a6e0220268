// The bulk calls whose input is bytes: tokens, delimited rows, and the blocks of a saved counter. Positions count bytes.
import { VALUE } from '../../assembly/abi'
import { SavedCounts, TokenFlag } from '../../assembly/bulk/abi'
import { poolFull } from '../support/errors'
import { type Fallback, Pipeline, type Progress } from './bulk'
import { oneTo, Plan } from './bulk-plan'
import type { Table } from './path'
import type { DictNode } from './schema'

/** Which characters separate tokens, and what becomes of the rest. */
export interface Splitting {
  /** The ASCII characters that do. */
  readonly separators: string
  /** Which others do: the rest of `\s`, all that is not part of a word, or none. */
  readonly others: 'spaces' | 'non-words' | 'none'
  readonly lowercase: boolean
}

/** One piece of a UTF-8 text. It must not end within a character. */
export interface TextPiece {
  readonly bytes: Uint8Array
  /** Whether the text ends with it. If not, a token or a row that reaches its end is a fallback item. */
  readonly isLast: boolean
}

const OTHERS = { spaces: TokenFlag.UnicodeSpaces, 'non-words': TokenFlag.Words, none: TokenFlag.None }

/** A call on one line of text would otherwise spend most of its time on the plan. */
let tokenPlans: WeakMap<DictNode, Plan> | undefined

function tokenPlanOf(node: DictNode): Plan {
  tokenPlans ??= new WeakMap()
  if (!tokenPlans.has(node)) tokenPlans.set(node, new Plan(node, [oneTo(node)]))
  return tokenPlans.get(node) as Plan
}

/** If the piece `continuesToken` from the piece before, it starts with a fallback item. */
export function addTokens(
  table: Table,
  { bytes, isLast, continuesToken }: TextPiece & { continuesToken: boolean },
  { separators, others, lowercase }: Splitting,
  fallback: Fallback,
  progress: Progress,
): void {
  const { wasm, callBuffer } = table.node
  const begin = (): boolean => {
    callBuffer.put(VALUE, separators)
    // Even the fallback needs the engine, to find the ends of tokens.
    if (!wasm.beginTokens(bytes.length, isLast, OTHERS[others] | (lowercase ? TokenFlag.Lowercase : 0)))
      throw poolFull()
    return true
  }
  const pipeline = new Pipeline(table, tokenPlanOf(table.node), [bytes], begin, progress)
  pipeline.use(() => pipeline.add(continuesToken ? fallback(0, 0) : 0, bytes.length, wasm.feedBytes, fallback))
}

/** For the fallback of `addTokens`: where the token at a position ends. It looks no further than the limit of a key. */
export function endOfToken({ node }: Table, position: number): number {
  return node.wasm.endOfToken(position)
}

/** For the fallback of `addTokens`: where the first token from a position on starts, or else the end of the piece. */
export function startOfToken({ node }: Table, position: number): number {
  return node.wasm.startOfToken(position)
}

/** The form of the rows of a text. */
export interface RowFormat {
  /** The codes of the two characters. */
  readonly delimiter: number
  readonly decimal: number
  /** The index in a row of each input of the plan. */
  readonly fields: readonly number[]
  /** How many fields a row may have. More are allowed only if they are empty. */
  readonly minFields: number
  readonly maxFields: number
}

/** The piece must start with a row. The line ends of the rows that the engine has passed are added to `progress.lines`. */
export function addRows(
  table: Table,
  { bytes, isLast }: TextPiece,
  [plan, { delimiter, decimal, fields, minFields, maxFields }]: [Plan, RowFormat],
  fallback: Fallback,
  progress: Progress & { lines: number },
): void {
  const { wasm } = table.node
  const usedFields = Math.max(...fields) + 1
  const begin = (): boolean =>
    wasm.beginRows(bytes.length, isLast, delimiter, decimal, usedFields, minFields, maxFields)
  const feed = (position: number): number => {
    const stop = wasm.feedBytes(position)
    progress.lines += wasm.linesPassed()
    return stop
  }
  const pipeline = new Pipeline(table, plan, [bytes], begin, progress)
  pipeline.use(() => pipeline.add(0, bytes.length, feed, fallback))
}

const ACTIONS = { check: SavedCounts.Check, add: SavedCounts.Add, subtract: SavedCounts.Subtract }

/** The content of a block of a saved counter with string keys, and what to do with its counts. */
export interface SavedBlock {
  readonly bytes: Uint8Array
  readonly action: keyof typeof ACTIONS
}

export function addSaved(table: Table, { bytes, action }: SavedBlock, fallback: Fallback, progress: Progress): void {
  const { node } = table
  const plan = new Plan(node, [{ type: 'int', fold: 'number', node: node.value }])
  const begin = (): boolean => node.wasm.beginSaved(bytes.length, ACTIONS[action])
  const pipeline = new Pipeline(table, plan, [bytes], begin, progress)
  pipeline.use(() => pipeline.add(0, bytes.length, node.wasm.feedBytes, fallback))
}
