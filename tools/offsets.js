// Moves the constant of an address such as `me + FIELD` into the offset of its load or store, which spares an instruction.
// Binaryen will not, since the sum could wrap round where an offset does not. The engine has no negative address.
import binaryen from 'assemblyscript/binaryen'
import { nodeOf, rewriteFunctions } from './expressions.js'

const { AddInt32, BinaryId, ConstId } = binaryen
const ACCESSES = [binaryen.LoadId, binaryen.StoreId, binaryen.AtomicRMWId, binaryen.AtomicCmpxchgId]

export function foldOffsets(module) {
  /** The address without its positive constants, and their sum. */
  function split(address) {
    const node = nodeOf(address)
    if (node.id !== BinaryId || node.op !== AddInt32) return [address, 0]
    const [left, leftOffset] = split(node.left)
    const last = nodeOf(node.right)
    if (last.id === ConstId && last.valueI32 > 0) return [left, leftOffset + last.valueI32]
    const [right, rightOffset] = split(node.right)
    return leftOffset + rightOffset ? [module.i32.add(left, right), leftOffset + rightOffset] : [address, 0]
  }

  rewriteFunctions(module, (expression, node) => {
    if (!ACCESSES.includes(node.id)) return expression
    const [address, offset] = split(node.ptr)
    node.ptr = address
    node.offset += offset
    return expression
  })
}
