import { cases } from '../cases.js'
import { compare } from './compare.js'

globalThis.runCase = async (id, options) => {
  const row = cases.find((each) => each.id === id)
  const text = row.input.usesText ? new Uint8Array(await (await fetch('text.txt')).arrayBuffer()) : undefined
  return compare(row, text, options)
}
