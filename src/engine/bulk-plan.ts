// The plan of a bulk call: which columns make a row's key, and how each of its values is added. `assembly/bulk/abi.ts` has the layout.
import {
  FOLD_BYTES,
  FOLD_NODE,
  FOLD_NODE_TYPE,
  FOLD_OFFSET,
  FOLD_OPERAND,
  FOLD_TYPE,
  Fold,
  OPERAND_BYTES,
  OPERAND_COLUMN,
  OPERAND_TYPE,
  Operand,
} from '../../assembly/bulk/abi'
import type { KeyName } from './key-types'
import type { DictNode, Node } from './schema'

/** The type of one column's values. A key's names stand for values that are compared as keys are. */
export type ValueType = KeyName | 'float' | 'sample' | 'int' | 'int64'

/** What a kind's `add` takes. */
export interface Addend {
  /** The type of the value, or of each part of a tuple. With no parts, each row adds 1. */
  readonly type: ValueType | readonly KeyName[]
  /** The engine's way to add it to `node`. With none, the facade adds each value by a call of its own. */
  readonly fold?: 'number' | 'stats' | 'histogram' | 'distinct' | 'member' | 'count'
  readonly node: Node
  /** For a histogram: writes the number of each sample's bucket. */
  findBuckets?(samples: Float64Array, buckets: Int32Array): void
}

const OPERANDS: Record<ValueType, Operand> = {
  string: Operand.Text,
  bytes: Operand.Bytes,
  number: Operand.Number,
  bigint: Operand.BigInt,
  float: Operand.Float,
  sample: Operand.Sample,
  int: Operand.Int,
  int64: Operand.Int64,
}

const FOLDS = {
  number: Fold.Number,
  stats: Fold.Stats,
  histogram: Fold.Histogram,
  distinct: Fold.Distinct,
  member: Fold.Member,
  count: Fold.Count,
}

/** A plan as the engine takes it. Its inputs are the parts of the key, and then those of each addend. */
export class Plan {
  readonly bytes: Uint8Array
  readonly operandCount: number
  readonly highestFold: Fold = Fold.Number
  /** The index of the operand of each input. */
  readonly operandOfInput: number[] = []
  /** False if some addend has no fold, which makes every row a fallback item. */
  readonly isForEngine: boolean

  /** `fields` has the index of each input in a row of text. */
  constructor(
    node: DictNode,
    readonly addends: readonly Addend[],
    fields: readonly number[] = [],
  ) {
    const operands: [type: Operand, column: number][] = []
    const addOperands = (type: Addend['type']): number => {
      const first = operands.length
      if (typeof type !== 'string') operands.push([type.length > 0 ? Operand.Tuple : Operand.One, type.length])
      for (const part of typeof type === 'string' ? [type] : type) {
        const column = fields[this.operandOfInput.length] ?? 0
        this.operandOfInput.push(operands.push([OPERANDS[part], column]) - 1)
      }
      return first
    }
    addOperands(node.keyType.spec)
    const operandOfFold = addends.map(({ type }) => addOperands(type))
    this.operandCount = operands.length
    this.isForEngine = addends.every(({ fold }) => fold !== undefined)

    const words = new Int32Array((operands.length * OPERAND_BYTES + addends.length * FOLD_BYTES) >> 2)
    let at = 0
    for (const [type, column] of operands) {
      words[(at + OPERAND_TYPE) >> 2] = type
      words[(at + OPERAND_COLUMN) >> 2] = column
      at += OPERAND_BYTES
    }
    for (const [i, { fold = 'number', node: target }] of addends.entries()) {
      words[(at + FOLD_TYPE) >> 2] = FOLDS[fold]
      words[(at + FOLD_NODE) >> 2] = target.address
      words[(at + FOLD_NODE_TYPE) >> 2] = target.type
      words[(at + FOLD_OFFSET) >> 2] = target.offset
      words[(at + FOLD_OPERAND) >> 2] = operandOfFold[i]
      this.highestFold = Math.max(this.highestFold, FOLDS[fold])
      at += FOLD_BYTES
    }
    this.bytes = new Uint8Array(words.buffer)
  }
}

/** What a counter adds for a key that comes with no delta. */
export function oneTo({ value }: DictNode): Addend {
  return { type: [], fold: 'number', node: value }
}
