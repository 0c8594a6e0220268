// Puts the functions of the engine and of the facade in the orders of `order.json`. Gzip matches code that is near more
// cheaply, so a good order saves about a kilobyte. Any order works, and `tune-order.js` looks for a better one.
import { readFileSync } from 'node:fs'
import { parse } from 'acorn'
import binaryen from 'assemblyscript/binaryen'
import MagicString from 'magic-string'

export const ORDER_FILE = new URL('order.json', import.meta.url)
const order = JSON.parse(readFileSync(ORDER_FILE, 'utf8'))

/** The functions that a module of Binaryen defines, in order. */
export function functionsOf(module) {
  const all = Array.from({ length: module.getNumFunctions() }, (_, i) => module.getFunctionByIndex(i))
  return all.map(binaryen.getFunctionInfo).filter(({ body }) => body)
}

/** A function's name without its folders. */
export function labelOf({ name }) {
  return name.split('/').slice(-2).join('/')
}

/** Functions that the order lacks go last. */
export function orderEngine(module) {
  const rank = (info) => order.engine.indexOf(labelOf(info)) >>> 0
  for (const { name, params, results, vars, body } of functionsOf(module).sort((a, b) => rank(a) - rank(b))) {
    module.removeFunction(name)
    module.addFunction(name, params, results, vars, body)
  }
}

/** The top-level statements of a bundle, each with the first name that it declares. */
export function statementsOf(code) {
  const { body } = parse(code, { ecmaVersion: 'latest', sourceType: 'module' })
  return body.map(({ type, id, declarations, end }, i) => ({
    name: (id ?? declarations?.[0].id)?.name ?? type,
    isHoisted: type === 'FunctionDeclaration',
    start: body[i - 1]?.end ?? 0,
    end,
  }))
}

/** Only function declarations move, since they are hoisted. Each goes before the statement that follows it in the order. */
export function orderFacade(code, source) {
  const statements = statementsOf(code)
  let next = statements.at(-1)
  for (const name of order.facade.toReversed()) {
    const statement = statements.find((each) => each.name === name)
    if (statement?.isHoisted) {
      statements.splice(statements.indexOf(statement), 1)
      statements.splice(statements.indexOf(next), 0, statement)
    }
    next = statement ?? next
  }
  const result = new MagicString(`${code}\n`)
  for (const { start, end } of statements) result.move(start, end, code.length + 1)
  return { code: result.toString(), map: result.generateMap({ source, hires: 'boundary' }) }
}
