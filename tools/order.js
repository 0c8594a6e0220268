// Puts the engine's functions and globals, and the facade's statements and methods, in the orders of `order.json`. Gzip matches code that
// is near more cheaply, so a good order saves about a kilobyte. `tune-order.js` looks for a better one.
import { readFileSync, writeFileSync } from 'node:fs'
import { parse } from 'acorn'
import binaryen from 'assemblyscript/binaryen'
import MagicString from 'magic-string'

const ORDER_FILE = new URL('order.json', import.meta.url)
export const order = JSON.parse(readFileSync(ORDER_FILE, 'utf8'))

/** Replaces one part of the file. It reads the others again, since another tuner may have saved its own. */
export function saveOrder(part, value) {
  const parts = JSON.parse(readFileSync(ORDER_FILE, 'utf8'))
  writeFileSync(ORDER_FILE, `${JSON.stringify({ ...parts, [part]: value }, null, 2)}\n`)
}

/** The functions that a module of Binaryen defines, in order. */
export function functionsOf(module) {
  const all = Array.from({ length: module.getNumFunctions() }, (_, i) => module.getFunctionByIndex(i))
  return all.map(binaryen.getFunctionInfo).filter(({ body }) => body)
}

export function globalsOf(module) {
  return Array.from({ length: module.getNumGlobals() }, (_, i) => binaryen.getGlobalInfo(module.getGlobalByIndex(i)))
}

/** The name of a function or a global, without its folders. */
export function labelOf({ name }) {
  return name.split('/').slice(-2).join('/')
}

/** Compares by the place in a list of names. What the list lacks goes last. */
function by(names, nameOf = ({ name }) => name) {
  return (a, b) => (names.indexOf(nameOf(a)) >>> 0) - (names.indexOf(nameOf(b)) >>> 0)
}

export function orderEngine(module) {
  for (const { name, params, results, vars, body } of functionsOf(module).sort(by(order.engine, labelOf))) {
    module.removeFunction(name)
    module.addFunction(name, params, results, vars, body)
  }
  for (const { name, type, mutable, init } of globalsOf(module).sort(by(order.globals, labelOf))) {
    module.removeGlobal(name)
    module.addGlobal(name, type, mutable, init)
  }
}

/** The nodes of a tree; if `eagerly`, without those that wait inside a function. */
function nodesOf(node, eagerly) {
  if (typeof node !== 'object' || !node || (eagerly && /Function/.test(node.type))) return []
  return [node, ...Object.values(node).flatMap((child) => nodesOf(child, eagerly))]
}

function namesIn(nodes) {
  return nodes.filter(({ type }) => type === 'Identifier').map(({ name }) => name)
}

/**
 * The top-level statements of a bundle. Each has the first name that it declares, and `needs` the earlier statements whose
 * variables it may read as it runs. One that makes a call may read all that can be reached from it.
 */
export function statementsOf(code) {
  const { body } = parse(code, { ecmaVersion: 'latest', sourceType: 'module' })
  const declarers = new Map()
  const statements = body.map((node, i) => {
    const names = namesIn(nodesOf(node.declarations?.map(({ id }) => id) ?? node.id))
    const statement = { name: names[0] ?? node.type, node, start: body[i - 1]?.end ?? 0, end: node.end }
    for (const name of names) declarers.set(name, statement)
    return statement
  })
  const usedBy = ({ node }, eagerly) => namesIn(nodesOf(node, eagerly)).flatMap((name) => declarers.get(name) ?? [])
  const uses = new Map(statements.map((statement) => [statement, usedBy(statement, false)]))
  for (const statement of statements) {
    const reached = new Set(usedBy(statement, true))
    if (nodesOf(statement.node, true).some(({ type }) => /^(Call|New|Tagged)/.test(type))) {
      for (const each of reached.add(statement)) for (const used of uses.get(each)) reached.add(used)
    }
    statement.needs = [...reached].filter(({ node, end }) => end < statement.end && node.type !== 'FunctionDeclaration')
  }
  return statements
}

/** The classes of a statement that have nothing but methods, whose order is free. Each method has a name for `order.json`. */
export function classesOf(code, { name, node }) {
  const isFree = ({ type, body }) => type === 'ClassBody' && body.every((member) => member.type === 'MethodDefinition')
  const methodOf = ({ start, end, key }) => ({
    name: `${name} ${code.slice(start, key.end).replace(/\W/g, '')}`,
    start,
    end,
  })
  return nodesOf(node)
    .filter(isFree)
    .map(({ body, end }) => ({ methods: body.map(methodOf), end: end - 1 }))
}

/** No statement goes before one that it needs, however outdated the order is. */
export function orderFacade(code, source) {
  const placed = new Set()
  const place = (statement) => {
    if (placed.has(statement)) return
    statement.needs.forEach(place)
    placed.add(statement)
  }
  statementsOf(code).sort(by(order.facade)).forEach(place)
  const result = new MagicString(`${code}\n`)
  for (const { methods, end } of [...placed].flatMap((statement) => classesOf(code, statement))) {
    for (const method of methods.sort(by(order.methods))) result.move(method.start, method.end, end)
  }
  for (const { start, end } of placed) result.move(start, end, code.length + 1)
  return { code: result.toString(), map: result.generateMap({ source, hires: 'boundary' }) }
}
