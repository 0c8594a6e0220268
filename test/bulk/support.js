// What the tests of addRows and addColumns have in common.
import { times } from '../support/counting.js'

export const MIB = 2 ** 20
/** A pool this small has no room for the workspace of a bulk call. */
export const TINY = { maxBytes: 2 ** 18 }

/** Cuts bytes or a string into chunks of one size. */
export function chunked(whole, size) {
  return times(Math.ceil(whole.length / size), (i) => whole.slice(i * size, (i + 1) * size))
}

/** The error that a call throws or rejects with. */
export async function failureOf(call) {
  try {
    await call()
  } catch (error) {
    return error
  }
  throw new Error('The call succeeded')
}

/** Calls `read(part)` for each of `count` parts in turn, and returns what each gave or threw. */
export async function inParts(count, read) {
  const outcomes = []
  for (let index = 0; index < count; index++) outcomes.push(await read({ index, count }).catch((error) => error))
  return outcomes
}

/** The entries of a dict in a Map, with each tuple key as its JSON. */
export function entriesOf(dict) {
  return new Map([...dict].map(([key, value]) => [Array.isArray(key) ? JSON.stringify(key) : key, value]))
}
