// Walking the expressions of a Binaryen module.
import binaryen from 'assemblyscript/binaryen'

const CHILDREN = ['body', 'condition', 'ifTrue', 'ifFalse', 'value', 'left', 'right', 'ptr']
const LISTS = ['children', 'operands']

/** Binaryen has no wrapper for the expressions that have no parts. */
export function nodeOf(expression) {
  const id = binaryen.getExpressionId(expression)
  return id === binaryen.NopId || id === binaryen.UnreachableId ? { id } : binaryen.Expression(expression)
}

/** Replaces each expression, from the leaves up, with what `change` gives for it and its wrapper. */
export function rewrite(expression, change) {
  const node = nodeOf(expression)
  if (node.id === binaryen.ConstId) return expression
  for (const name of CHILDREN) if (node[name]) node[name] = rewrite(node[name], change)
  for (const name of LISTS) if (node[name]) node[name] = node[name].map((child) => rewrite(child, change))
  return change(expression, node)
}

export function rewriteFunctions(module, change) {
  for (let i = 0; i < module.getNumFunctions(); i++) {
    const func = binaryen.Function(module.getFunctionByIndex(i))
    if (func.body) func.body = rewrite(func.body, change)
  }
}
