// Many short bulk calls on one dict, and the loops that they replace.
import { Counter, DefaultDict, stats } from 'shared-defaultdict'
import { ourGroups } from './group-by.js'
import { pool } from './ours.js'

const optionsOf = ({ shape }) => ({ keys: shape ? 'string' : 'number', pool: pool() })
const counts = { create: (spec) => new Counter(optionsOf(spec)) }
const summaries = { create: (spec) => new DefaultDict(stats(), optionsOf(spec)), entries: ourGroups.entries }

function inBatches(side, addBatch) {
  return {
    ...side,
    run(dict, batches) {
      for (const batch of batches) addBatch(dict, batch)
    },
  }
}

export const countsByAddAll = inBatches(counts, (dict, { keys }) => dict.addAll(keys))
export const countsByAddColumns = inBatches(counts, (dict, batch) => dict.addColumns(batch, { key: 'keys' }))
export const countsByLoop = inBatches(counts, (dict, { keys }) => {
  for (let i = 0; i < keys.length; i++) dict.add(keys[i])
})

export const statsByAddAll = inBatches(summaries, (dict, { keys, values }) => dict.addAll(keys, values))
export const statsByAddColumns = inBatches(summaries, (dict, batch) =>
  dict.addColumns(batch, { key: 'keys', value: 'values' }),
)
export const statsByLoop = inBatches(summaries, (dict, { keys, values }) => {
  for (let i = 0; i < keys.length; i++) dict.get(keys[i]).add(values[i])
})
