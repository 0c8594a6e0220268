import { cases } from '../cases.js'
import { groupByCases } from '../group-by-cases.js'
import { compare } from './compare.js'

globalThis.runCase = async (id, options) => {
  const row = [...cases, ...groupByCases].find((each) => each.id === id)
  const text = row.input.usesText ? new Uint8Array(await (await fetch('text.txt')).arrayBuffer()) : undefined
  return compare(row, text, options)
}
