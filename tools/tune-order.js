// Improves one order of `order.json` by trial, starting from the last build:
//   node tools/tune-order.js engine|globals|facade|methods [seconds]
import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import binaryen from 'assemblyscript/binaryen'
import { transformSync } from 'esbuild'
import { SINGLES } from './form.js'
import {
  classesOf,
  functionsOf,
  globalsOf,
  labelOf,
  orderEngine,
  order as saved,
  saveOrder,
  statementsOf,
} from './order.js'
import { digitsOf, numbersFor, pack, withPairs } from './pack.js'
import { functionsIn, paired } from './symbols.js'

/** A part is tried beside one of this many that are most like it. */
const NEIGHBOURS = 14
/** At first a trial may cost this many bytes, since some moves pay only together. */
const SLACK = 2

/** From here on, a symbol stands for the function that a call names. */
const CALLEES = 1024

const GLOBAL_ACCESSES = [0x23, 0x24]

function builtEngine() {
  const module = binaryen.readBinaryWithFeatures(readFileSync('build/engine.wasm'), binaryen.Features.All)
  orderEngine(module)
  return module
}

/** The engine's functions. A call names its function by position, so each order has other bytes. */
function engineParts() {
  const module = builtEngine()
  const functions = functionsOf(module)
  const imports = module.getNumFunctions() - functions.length
  const bodies = functionsIn(readFileSync('build/embedded.wasm')).functions
  const parts = functions.map((info, i) => ({ name: labelOf(info), needs: [], locals: paired(bodies[i].ranks) }))
  for (const [i, part] of parts.entries()) {
    const items = bodies[i].steps.flatMap(({ symbols, callee }) =>
      callee >= imports ? [symbols[0], CALLEES + callee - imports] : symbols,
    )
    part.items = withPairs(items, saved.pairs).symbols.map((item) => parts[item - CALLEES] ?? item)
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

/** The engine's globals. Only their numbers matter, so a trial `swaps` two and leaves the others as they are. */
function globalParts() {
  const parts = globalsOf(builtEngine()).map((info) => ({ name: labelOf(info), needs: [], text: '' }))
  const { head, functions } = functionsIn(readFileSync('build/embedded.wasm'))
  const bytesOf = (order) => {
    const renumbered = ({ symbols }) =>
      GLOBAL_ACCESSES.includes(symbols[0]) ? [symbols[0], order.indexOf(parts[symbols[1]])] : symbols
    return pack({ head, functions: functions.map(({ ranks, steps }) => ({ ranks, code: steps.flatMap(renumbered) })) })
      .text
  }
  return { parts, bytesOf, swaps: true }
}

/** The facade's statements, as a minifier leaves them. */
function facadeParts() {
  const code = readFileSync('dist/index.js', 'utf8')
  const statements = statementsOf(code)
  const marked = statements.map(({ start, end }) => code.slice(start, end)).join('\nBREAK();')
  const texts = transformSync(marked, { minify: true, format: 'esm' }).code.split('BREAK();')
  if (texts.length !== statements.length) throw new Error('The minifier has joined statements')
  const parts = statements.map((statement, i) => Object.assign(statement, { text: texts[i] }))
  // The packed engine matches no code, but it decides where the blocks of gzip end.
  const bytesOf = (order) =>
    order
      .map(({ text }) => text)
      .join('')
      .replace(/;var /g, ',')
  return { parts, bytesOf }
}

/** The methods of the facade's classes, as a minifier leaves them. The order tells each one's turn in its own class. */
function methodParts() {
  const classesIn = (code) => statementsOf(code).flatMap((statement) => classesOf(code, statement))
  const code = readFileSync('dist/index.js', 'utf8')
  const names = classesIn(code).flatMap(({ methods }) => methods.map(({ name }) => name))
  const small = transformSync(code, { minify: true, format: 'esm' }).code
  const classes = classesIn(small).filter(({ methods }) => methods.length)
  const parts = classes.flatMap(({ methods }) =>
    methods.map(({ start, end }) => ({
      name: names.shift(),
      text: small.slice(start, end),
      needs: [],
      peers: methods,
    })),
  )
  const bytesOf = (order) => {
    let at = 0
    let text = ''
    for (const { methods, end } of classes) {
      text += small.slice(at, methods[0].start)
      for (const part of order) if (part.peers === methods) text += part.text
      at = end
    }
    return text + small.slice(at)
  }
  return { parts, bytesOf }
}

function likestOf(part, parts) {
  const likeness = ({ grams }) => [...part.grams].filter((gram) => grams.has(gram)).length / (grams.size + 20) ** 0.3
  return parts
    .filter((other) => other !== part && other.peers === part.peers)
    .map((other) => [likeness(other), other])
    .sort((a, b) => b[0] - a[0])
    .slice(0, NEIGHBOURS)
    .map(([, other]) => other)
}

const PARTS = { engine: engineParts, globals: globalParts, facade: facadeParts, methods: methodParts }
const [which, seconds = 120] = process.argv.slice(2)
if (!Object.hasOwn(PARTS, which) || !(seconds > 0)) {
  console.error('Give engine, globals, facade or methods, and then a number of seconds if not 120')
  process.exit(2)
}
const { parts, bytesOf, swaps } = PARTS[which]()
const below = (count) => Math.floor(Math.random() * count)
const sizeOf = (order) => gzipSync(bytesOf(order), { level: 9 }).length
for (const part of parts) part.grams = new Set(Array.from(part.text, (_, i) => part.text.slice(i, i + 6)))
for (const part of parts) part.likest = likestOf(part, parts)

function withMove(order) {
  const next = [...order]
  const moved = next.splice(1 + below(next.length - 2), below(2) ? 1 : 1 + below(6))
  const { likest } = moved[0]
  const beside = below(4) ? next.indexOf(likest[below(1 + below(likest.length))]) + below(2) : below(next.length)
  next.splice(Math.min(Math.max(beside, 1), next.length - 1), 0, ...moved)
  return next
}

function withSwap(order) {
  const [i, j] = [below(order.length), below(order.length)]
  return order.with(i, order[j]).with(j, order[i])
}

let order = parts
let size = sizeOf(order)
const before = size
let best = { order, size }
for (const end = Date.now() + seconds * 1000; Date.now() < end; ) {
  const next = swaps ? withSwap(order) : withMove(order)
  if (next.some(({ needs }, i) => needs.some((need) => next.indexOf(need) > i))) continue
  const nextSize = sizeOf(next)
  if (nextSize <= size + (Math.random() * SLACK * (end - Date.now())) / (seconds * 1000))
    [order, size] = [next, nextSize]
  if (size < best.size) best = { order, size }
}
saveOrder(
  which,
  best.order.map(({ name }) => name),
)
console.log(`The ${which} went from ${before} to ${best.size} bytes.`)
