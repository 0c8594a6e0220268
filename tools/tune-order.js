// Improves one order of `order.json` by trial, starting from the last build:
//   node tools/tune-order.js engine|facade [seconds]
import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import binaryen from 'assemblyscript/binaryen'
import { transformSync } from 'esbuild'
import { functionsOf, labelOf, orderEngine, order as saved, saveOrder, statementsOf } from './order.js'
import { digitsOf, numbersFor, withPairs } from './pack.js'
import { functionsIn, paired, SINGLES } from './symbols.js'

/** A part is tried beside one of this many that are most like it. */
const NEIGHBOURS = 14

/** The engine's functions. A call names its function by position, so each order has other bytes. */
function engineParts() {
  const module = binaryen.readBinaryWithFeatures(readFileSync('build/engine.wasm'), binaryen.Features.All)
  orderEngine(module)
  const functions = functionsOf(module)
  const imports = module.getNumFunctions() - functions.length
  const bodies = functionsIn(readFileSync('build/embedded.wasm')).functions
  const parts = functions.map((info, i) => ({ name: labelOf(info), needs: [], locals: paired(bodies[i].ranks) }))
  for (const [i, part] of parts.entries()) {
    const items = bodies[i].steps.flatMap(({ symbols, callee }) =>
      callee >= imports ? [symbols[0], parts[callee - imports]] : symbols,
    )
    part.items = withPairs(items, saved.pairs).symbols
    part.text = String.fromCharCode(...bodies[i].code)
  }
  const code = bodies.flatMap((body) => body.code)
  const { numbers } = numbersFor(withPairs(code, saved.pairs).symbols, SINGLES + saved.pairs.length)
  const bytesOf = (order) => {
    const all = []
    for (const [i, part] of order.entries()) {
      part.index = imports + i
      all.push(...part.locals)
    }
    for (const { items } of order) {
      for (const item of items) {
        if (typeof item === 'number') all.push(numbers[item])
        else if (item.index < 128) all.push(numbers[item.index])
        else all.push(numbers[(item.index & 127) | 128], numbers[item.index >> 7])
      }
    }
    return digitsOf(all)
  }
  return { parts, bytesOf }
}

/** The facade's statements, as a minifier leaves them. */
function facadeParts() {
  const code = readFileSync('dist/index.js', 'utf8')
  const statements = statementsOf(code)
  const marked = statements.map(({ start, end }) => code.slice(start, end)).join('\nBREAK();')
  const texts = transformSync(marked, { minify: true, format: 'esm' }).code.split('BREAK();')
  if (texts.length !== statements.length) throw new Error('The minifier has joined statements')
  const parts = statements.map((statement, i) => Object.assign(statement, { text: texts[i] }))
  // The first statement is the packed engine, which matches no code.
  const bytesOf = (order) =>
    order
      .map(({ text }, i) => (i ? text : ''))
      .join('')
      .replace(/;var /g, ',')
  return { parts, bytesOf }
}

function likest(part, parts) {
  const likeness = ({ grams }) => [...part.grams].filter((gram) => grams.has(gram)).length / (grams.size + 20) ** 0.3
  const others = parts.filter((other) => other !== part).map((other) => [likeness(other), other])
  return others
    .sort((a, b) => b[0] - a[0])
    .slice(0, NEIGHBOURS)
    .map(([, other]) => other)
}

const [which, seconds = 120] = process.argv.slice(2)
if (!['engine', 'facade'].includes(which) || !(seconds > 0)) {
  console.error('Give engine or facade, and then a number of seconds if not 120')
  process.exit(2)
}
const { parts, bytesOf } = which === 'engine' ? engineParts() : facadeParts()
const below = (count) => Math.floor(Math.random() * count)
const sizeOf = (order) => gzipSync(bytesOf(order), { level: 9 }).length
for (const part of parts) part.grams = new Set(Array.from(part.text, (_, i) => part.text.slice(i, i + 6)))
for (const part of parts) part.likest = likest(part, parts)

let order = parts
let size = sizeOf(order)
const before = size
for (const end = Date.now() + seconds * 1000; Date.now() < end; ) {
  const next = [...order]
  const moved = next.splice(1 + below(next.length - 2), below(2) ? 1 : 1 + below(6))
  const beside = below(4) ? next.indexOf(moved[0].likest[below(1 + below(NEIGHBOURS))]) + below(2) : below(next.length)
  next.splice(Math.min(Math.max(beside, 1), next.length - 1), 0, ...moved)
  if (next.some(({ needs }, i) => needs.some((need) => next.indexOf(need) > i))) continue
  const nextSize = sizeOf(next)
  if (nextSize <= size) [order, size] = [next, nextSize]
}
saveOrder(
  which,
  order.map(({ name }) => name),
)
console.log(`The ${which} went from ${before} to ${size} bytes.`)
