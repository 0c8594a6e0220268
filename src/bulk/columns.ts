// `addAll` of a `DefaultDict`: a column of keys, and one of values.
import { misuse, wrongType } from '../errors'
import type { DictTable } from '../kinds/field'
import { checkSample, type StatsField, statsOf } from '../kinds/stats'
import { checkColumns, inPairs } from './add-all'
import { counting, type Progress } from './bulk'
import { MAX_ROWS, Rows } from './rows'

type Adder = Record<string, (value: unknown) => unknown>

/** From this length on, private sums pay for their tables. */
const SUMMED_LENGTH = 4096

export function addColumns(table: DictTable, keys: Iterable<unknown>, values: Iterable<unknown>): void {
  const { field, kind, ruleFlags } = table.level
  const method = kind.type === 'list' ? 'push' : 'add'
  counting(table, (progress) => {
    if (!/^(int|int64|float|list|set|stats|histogram|distinct|counter)$/.test(kind.type)) {
      throw misuse(`addAll() needs a kind whose ref has add() or push(), and this dict holds ${kind.type}()`)
    }
    const length = checkColumns(keys, 'values', values)
    if (kind.type === 'stats' && length >= SUMMED_LENGTH && !ruleFlags) {
      addSamples(table, keys as unknown[], values as unknown[], progress)
      return
    }
    inPairs(keys, 'values', values, progress, (key, value) => {
      // A number's `add` would take a hole for 1.
      if (value === undefined) throw wrongType('Each of values', 'defined', value)
      return (field.ref(table.at(key)) as Adder)[method](value)
    })
  })
}

/** A key's first sample goes to the dict, so that it fails in its turn. The others are summed in private. */
function addSamples(table: DictTable, keys: unknown[], samples: unknown[], progress: Progress): void {
  const field = table.level.field as StatsField
  const rows = new Rows(table.level.keyCodec)
  /** The count, sum, least and greatest of each row. */
  const sums = new Float64Array(MAX_ROWS * 4)
  const flush = (): void =>
    rows.flush((key, row) => {
      const at = row * 4
      if (sums[at]) field.merge(table.at(key), statsOf(sums[at], sums[at + 1], sums[at + 2], sums[at + 3]))
      progress.applied += sums[at]
    })
  try {
    for (let i = 0; i < keys.length; i++) {
      i = sumRepeats(rows, sums, keys, samples, i)
      if (i >= keys.length) break
      const place = table.at(keys[i])
      field.add(place, samples[i] as number)
      progress.applied++
      if (rows.rowKeys.length === MAX_ROWS) flush()
      const at = rows.add(place.key) * 4
      sums[at] = sums[at + 1] = 0
      sums[at + 2] = Infinity
      sums[at + 3] = -Infinity
    }
  } finally {
    flush()
  }
}

/** Sums the samples from `from` on for as long as their keys have rows, and returns how far it came. */
function sumRepeats(rows: Rows, sums: Float64Array, keys: unknown[], samples: unknown[], from: number): number {
  let i = from
  for (; i < keys.length; i++) {
    const at = rows.rowOf(keys[i]) * 4
    if (at < 0) break
    const sample = checkSample(samples[i])
    sums[at]++
    sums[at + 1] += sample
    sums[at + 2] = Math.min(sums[at + 2], sample)
    sums[at + 3] = Math.max(sums[at + 3], sample)
  }
  return i
}
