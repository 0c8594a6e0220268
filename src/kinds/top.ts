// The keys of a dict that are highest by one of its columns.

import { Gather } from '../engine/gather'
import type { AnyKey } from '../engine/key-types'
import { sizeOf } from '../engine/operations'
import { type Path, uncachedPathTo } from '../engine/path'
import { type Ranked, Ranking, type Score } from '../engine/ranking'
import { pathsOf, visitSegment } from '../engine/walks'
import { misuse, wrongType } from '../support/errors'
import { areGathered, type KeyColumn, keyColumnsOf, nameCollision, type ValueColumn, valueColumnsOf } from './columns'
import { ABSENT, type Dict } from './field'

/** The column of numbers that the `by` option names. A value's column hides a key's of the same name. */
function columnNamed(dict: Dict, by: unknown): KeyColumn | ValueColumn {
  if (by !== undefined && typeof by !== 'string') throw wrongType('by', 'the name of a column', by)
  const values = valueColumnsOf(dict.values)
  const named = values.filter(({ name, field }) =>
    by === undefined ? field === dict.values && name === 'value' : name === by,
  )
  if (named.length > 1) throw nameCollision(named[0].name, false)
  const keys = keyColumnsOf(dict.node.keyType)
  const column = named[0] ?? keys.find(({ name }) => name === by)
  if (column && column.type !== 'plain') return column

  const numbers = [...values, ...keys].filter(({ type }) => type !== 'plain').map(({ name }) => JSON.stringify(name))
  const cause =
    by === undefined
      ? `this dict holds ${dict.values.spec.type}() values`
      : `${JSON.stringify(by.slice(0, 40))} is no column of numbers`
  const remedy = numbers.length > 0 ? `As by, give one of ${numbers.join(', ')}` : 'It has no column of numbers'
  throw misuse(`top() ranks by a number, and ${cause}. ${remedy}`)
}

/** Ranks the keys of one dict. Each is ranked by the very value that it is kept with. */
class Top {
  readonly ranking: Ranking

  constructor(
    private readonly dict: Dict,
    private readonly by: KeyColumn | ValueColumn,
    limit: number,
  ) {
    this.ranking = new Ranking(dict.node.keyType, limit)
  }

  /** Reads the whole value of a key, and ranks that. */
  private addWhole(path: Path): void {
    const { by } = this
    const value = this.dict.values.read(path, 'walk')
    if (value === ABSENT) return
    this.ranking.add([path.key, ('field' in by ? by.itemOf(value) : by.itemOf(path.key)) as Score, value])
  }

  /** The score of a key, from no more of its value than has that. */
  private scoreAt(path: Path): Score | typeof ABSENT {
    const { by } = this
    if (!('field' in by)) return by.itemOf(path.key) as Score
    const part = by.field.read(path, 'walk')
    return (part !== ABSENT && by.statistic ? (part as Record<string, number>)[by.statistic] : part) as Score
  }

  /** The rest of a value may cost far more to read than its score, so that is read only for a key which could be in the result. */
  addPath(path: Path): void {
    const { by, ranking } = this
    if (ranking.last && !('field' in by && by.field === this.dict.values)) {
      const score = this.scoreAt(path)
      if (score === ABSENT || !ranking.admits(path.key, score)) return
    }
    this.addWhole(path)
  }

  /** Ranks rows that have whole values. */
  addRows(rows: Gather, scores: ArrayLike<Score>): void {
    const { dict, ranking } = this
    const keys = rows.keys()
    for (let row = 0; row < scores.length; row++) {
      if (ranking.admits(keys[row], scores[row]))
        ranking.add([keys[row], scores[row], dict.values.decode(rows.results(row))])
    }
  }

  /** Ranks the keys of rows that have only scores. The highest go first, so that the fewest whole values are read. */
  addCandidates(rows: Gather, scores: ArrayLike<Score>): void {
    const { dict, ranking } = this
    const candidates = Array.from(rows.keys(), (key, row): Ranked => [key, scores[row]])
    for (const [key, score] of candidates.sort(ranking.compare)) {
      if (ranking.admits(key, score)) this.addWhole(uncachedPathTo(dict, key))
    }
  }
}

/** The `limit` keys that are highest by the column that `name` names, or else by their value, each with its value. */
export function top(dict: Dict, limit: number, name: unknown): [AnyKey, unknown][] {
  const by = columnNamed(dict, name)
  const size = sizeOf(dict)
  if (limit === 0) return []
  const highest = new Top(dict, by, limit)
  if ('field' in by && by.field.isGathered) {
    const isWhole = areGathered(valueColumnsOf(dict.values))
    new Gather(dict, size, isWhole ? dict.values.node : by.node).run({
      by,
      ranking: highest.ranking,
      restart: () => highest.ranking.clear(),
      takeRows: (rows) =>
        isWhole ? highest.addRows(rows, rows.numbers(by)) : highest.addCandidates(rows, rows.numbers(by)),
      walkSegment: (cursor) => visitSegment(dict, cursor, (path) => highest.addPath(path)),
    })
  } else for (const path of pathsOf(dict)) highest.addPath(path)
  return highest.ranking.sorted().map(([key, , value]) => [key, value])
}
