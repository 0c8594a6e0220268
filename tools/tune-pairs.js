// Improves the `pairs` of `order.json` by trial, starting from the last build. Any pairs pack any binary.
//   node tools/tune-pairs.js [seconds]
import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { SINGLES } from './form.js'
import { order, saveOrder } from './order.js'
import { pack } from './pack.js'
import { functionsIn } from './symbols.js'

/** Two digits can name few more symbols than these. */
const MAX_PAIRS = 64
/** At first a trial may cost this many bytes, since some pairs pay only together. */
const SLACK = 12

const seconds = Number(process.argv[2] ?? 120)
if (!(seconds > 0)) {
  console.error('Give a number of seconds if not 120')
  process.exit(2)
}
const engine = functionsIn(readFileSync('build/embedded.wasm'))
const below = (count) => Math.floor(Math.random() * count)

function weigh(pairs) {
  const { text, symbols } = pack(engine, pairs)
  return { pairs, symbols, size: gzipSync(text, { level: 9 }).length }
}

/** Drops a pair with those that contain it, or adds the pair at some place in the binary, which favours common ones. */
function changed({ pairs, symbols }) {
  if (pairs.length === MAX_PAIRS || !below(4)) {
    const dropped = JSON.stringify(pairs[below(pairs.length)])
    return pairs.filter((pair) => !JSON.stringify(pair).includes(dropped))
  }
  const at = below(symbols.length - 1)
  return [...pairs, symbols.slice(at, at + 2).map((symbol) => pairs[symbol - SINGLES] ?? symbol)]
}

const first = weigh(order.pairs)
let [current, best] = [first, first]
for (const end = Date.now() + seconds * 1000; Date.now() < end; ) {
  const next = weigh(changed(current))
  if (next.size <= current.size + (Math.random() * SLACK * (end - Date.now())) / (seconds * 1000)) current = next
  if (next.size < best.size) best = next
}
saveOrder('pairs', best.pairs)
console.log(`The engine went from ${first.size} to ${best.size} bytes.`)
