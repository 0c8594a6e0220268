// The bulk calls of a counter that the engine runs. Their input stays here, and the engine fetches it a window at a time. It
// comes back only for a fallback item: one that is long, is not valid, or could not be counted.
import { SavedCounts, VALUE } from '../../assembly/abi'
import { misuse } from '../support/errors'
import { forgetEntries, writePath } from './call'
import { checkStatus, type WindowFiller } from './call-buffer'
import type { Table } from './path'

/** How many items a bulk call has counted. */
export interface Progress {
  applied: number
}

/** Counts the fallback item at a position by itself, or throws its error. Returns the position of the next item. */
export type Fallback = (position: number) => number

/** One sort of input. Its positions count bytes or keys. */
interface Source {
  readonly length: number
  /** Tells the engine what is coming, and returns the position from which it is to count. */
  begin(): number
  readonly fillWindow: WindowFiller
}

/** None of the caller's code may run meanwhile, since a thread has only one batch. */
function run({ node, parent }: Table, source: Source, fallback: Fallback, progress: Progress): void {
  const { wasm, callBuffer } = node
  // The engine follows the path again for each window, so it must be made of keys, which never go out of date.
  const aim = (): void => {
    forgetEntries(parent)
    writePath(node, parent)
  }
  if (callBuffer.fillWindow) throw misuse('Date.now() may not call the library')
  try {
    callBuffer.fillWindow = source.fillWindow
    for (let position = source.begin(); position < source.length; ) {
      aim()
      position = wasm.feedBulk(node.address, position)
      if (position < source.length) position = fallback(position)
    }
  } finally {
    callBuffer.fillWindow = undefined
    aim()
    progress.applied += wasm.endBulk(node.address)
    callBuffer.release()
  }
  checkStatus(callBuffer.status)
}

function bytesFiller({ node }: Table, bytes: Uint8Array): WindowFiller {
  const { instance } = node.root
  return (position, count, target) => instance.poolBytes.set(bytes.subarray(position, position + count), target)
}

const ASCII_SPACES = ' \t\n\v\f\r'

/** One piece of a UTF-8 text. */
export interface TextPiece {
  readonly bytes: Uint8Array
  /** The ASCII characters between tokens, or `undefined` for all of `\s`. No piece may end within a space. */
  readonly separators: string | undefined
  /** Whether it starts with the rest of a token from the piece before, which makes that a fallback item. */
  readonly continuesToken: boolean
  /** Whether the text ends with it. If not, a token that reaches its end is a fallback item. */
  readonly isLast: boolean
}

export function addTokens(table: Table, piece: TextPiece, fallback: Fallback, progress: Progress): void {
  const { bytes, separators, continuesToken, isLast } = piece
  const begin = (): number => {
    table.node.callBuffer.put(VALUE, separators ?? ASCII_SPACES)
    table.node.wasm.beginText(bytes.length, bytes.byteOffset, isLast, separators === undefined)
    return continuesToken ? fallback(0) : 0
  }
  run(table, { length: bytes.length, begin, fillWindow: bytesFiller(table, bytes) }, fallback, progress)
}

/** For the fallback of `addTokens`: where the token at a position ends. It looks no further than the limit of a key. */
export function endOfToken({ node }: Table, position: number): number {
  return node.wasm.endOfToken(position)
}

/** For the fallback of `addTokens`: where the first token from a position on starts, or else the end of the piece. */
export function startOfToken({ node }: Table, position: number): number {
  return node.wasm.startOfToken(position)
}

const ACTIONS = { check: SavedCounts.Check, add: SavedCounts.Add, subtract: SavedCounts.Subtract }

/** The content of a block of a saved counter with string keys, and what to do with its counts. */
export interface SavedBlock {
  readonly bytes: Uint8Array
  readonly action: keyof typeof ACTIONS
}

export function addSaved(table: Table, { bytes, action }: SavedBlock, fallback: Fallback, progress: Progress): void {
  const begin = (): number => {
    table.node.wasm.beginSaved(bytes.length, bytes.byteOffset, ACTIONS[action])
    return 0
  }
  run(table, { length: bytes.length, begin, fillWindow: bytesFiller(table, bytes) }, fallback, progress)
}

/** Keys in any typed array whose elements are of the counter's type, and their deltas unless all are 1. */
export interface TypedColumns {
  readonly keys: Float64Array
  readonly deltas: Float64Array | undefined
}

export function addTyped(table: Table, { keys, deltas }: TypedColumns, fallback: Fallback, progress: Progress): void {
  const { wasm, root, keyType } = table.node
  const Keys = (keyType.spec === 'number' ? Float64Array : BigInt64Array) as typeof Float64Array
  const begin = (): number => {
    wasm.beginNumbers(keys.length, keyType.itemType, deltas !== undefined)
    return 0
  }
  const fillWindow: WindowFiller = (position, count, target) => {
    const { buffer } = root.instance.poolBytes
    new Keys(buffer, target, count).set(keys.subarray(position, position + count))
    if (deltas) new Float64Array(buffer, target + count * 8, count).set(deltas.subarray(position, position + count))
  }
  run(table, { length: keys.length, begin, fillWindow }, fallback, progress)
}
