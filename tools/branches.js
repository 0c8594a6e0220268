// Turns conditions into plain branches. AssemblyScript compiles `a && b`, and the result of an inlined function, to a
// value that is then tested. V8 really computes that value, at about four more instructions for each operand.
import binaryen from 'assemblyscript/binaryen'
import { nodeOf, rewrite, rewriteFunctions } from './expressions.js'

const { BlockId, BreakId, ConstId, IfId, UnaryId, EqZInt32, getExpressionId, getExpressionType } = binaryen

const isNot = (node) => node.id === UnaryId && node.op === EqZInt32

function isCompound(expression) {
  const node = nodeOf(expression)
  if (node.type !== binaryen.i32) return false
  if (isNot(node)) return isCompound(node.value)
  if (node.id === BlockId) return Boolean(node.name) || isCompound(node.children.at(-1))
  return node.id === IfId
}

export function lowerConditions(module) {
  let labels = 0

  /** Code that jumps to `label` if the truth of `test` is `sense`, and otherwise goes on. */
  function jump(test, sense, label) {
    const node = nodeOf(test)
    if (getExpressionType(test) === binaryen.unreachable) return test
    if (node.id === ConstId) return Boolean(node.valueI32) === sense ? module.br(label) : module.nop()
    if (isNot(node)) return jump(node.value, !sense, label)
    if (!isCompound(test)) return module.br(label, sense ? test : module.i32.eqz(test))
    if (node.id === IfId) {
      const { condition, ifTrue, ifFalse } = node
      const jumps = (arm) => getExpressionId(arm) === ConstId && Boolean(nodeOf(arm).valueI32) === sense
      if (jumps(ifTrue)) return module.block(null, [jump(condition, true, label), jump(ifFalse, sense, label)])
      if (jumps(ifFalse)) return module.block(null, [jump(condition, false, label), jump(ifTrue, sense, label)])
      return branch(condition, jump(ifTrue, sense, label), jump(ifFalse, sense, label))
    }
    const { name, children } = node
    const exit = (expression, inner) => {
      if (inner.id !== BreakId || inner.name !== name) return expression
      if (inner.condition) throw new Error('The compiler now leaves an inlined function in another way')
      return module.block(null, [jump(inner.value, sense, label), module.br(name)], binaryen.unreachable)
    }
    const steps = children.map((child) => rewrite(child, exit))
    return module.block(name, [...steps.slice(0, -1), jump(steps.at(-1), sense, label)], binaryen.none)
  }

  function branch(test, ifTrue, ifFalse, type = binaryen.none) {
    if (!isCompound(test)) return module.if(test, ifTrue, ifFalse)
    const [otherwise, end] = [`otherwise${labels++}`, `end${labels++}`]
    const skip = jump(test, false, otherwise)
    if (!ifFalse || getExpressionId(ifFalse) === binaryen.NopId)
      return module.block(otherwise, [skip, ifTrue], binaryen.none)
    const hasValue = type !== binaryen.none && type !== binaryen.unreachable
    const taken = hasValue ? [module.br(end, 0, ifTrue)] : type === binaryen.none ? [ifTrue, module.br(end)] : [ifTrue]
    return module.block(end, [module.block(otherwise, [skip, ...taken], binaryen.none), ifFalse], type)
  }

  rewriteFunctions(module, (expression, node) => {
    if (node.id === IfId && isCompound(node.condition))
      return branch(node.condition, node.ifTrue, node.ifFalse, node.type)
    if (node.id === BreakId && node.condition && !node.value) return jump(node.condition, true, node.name)
    return expression
  })
}
