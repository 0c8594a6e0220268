// Runs one case in a process of its own, so that no two cases share the JIT's state. Prints its result as JSON.
import { allRows } from '../tables.js'
import { compare } from './compare.js'
import { readText } from './text.js'

const [id, json] = process.argv.slice(2)
const options = JSON.parse(json)
const row = allRows.find((each) => each.id === id)
const result = row.measure
  ? { unit: row.unit, samples: await row.measure(options.rounds ?? 9) }
  : await compare(row, row.input.usesText ? readText() : undefined, options)
console.log(JSON.stringify(result))
