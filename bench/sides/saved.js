// Both sides of the cases on saving and restoring the word counts of a text.
import v8 from 'node:v8'
import { Counter } from 'shared-defaultdict'
import { pool } from './ours.js'

export function countsOf(text) {
  const counts = new Counter()
  counts.addTokens(text, { fatal: false })
  return counts
}

function sidesOf(build, save, restore, drop) {
  const base = {
    prepare(text) {
      const source = build(text)
      return { source, bytes: save(source) }
    },
    // Neither side is timed while it frees the result of the round before.
    tidy(state) {
      if (state.restored) drop(state.restored)
      state.restored = undefined
      globalThis.gc?.()
    },
    entries: ({ restored, bytes }) => restored ?? restore(bytes),
  }
  return [
    { ...base, run: (state) => void Object.assign(state, { bytes: save(state.source) }) },
    { ...base, run: (state) => void Object.assign(state, { restored: restore(state.bytes) }) },
    { ...base, run: (state) => void Object.assign(state, { restored: restore(save(state.source)) }) },
  ]
}

export const [save, restore, roundTrip] = sidesOf(
  countsOf,
  (counts) => counts.serialize(),
  (bytes) => Counter.restore(bytes, { pool: pool() }),
  (counts) => counts.dispose(),
)

export const [saveMap, restoreMap, roundTripMap] = sidesOf(
  (text) => new Map(countsOf(text)),
  v8.serialize,
  v8.deserialize,
  () => {},
)
