// The highest few of many keys, by a number.
import type { AnyKey, KeyType } from './key-types'

export type Score = number | bigint
/** A key with its score, and with its value if that is more than the score. */
export type Ranked = [key: AnyKey, score: Score, value?: unknown]

/** The higher score comes first, and NaN last. */
function compareScores(a: Score, b: Score): number {
  return a > b ? -1 : a < b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b))
}

/** Keeps the `limit` highest keys that it is given, with ties in the order of the keys. The limit must be 1 or more. */
export class Ranking {
  private best: Ranked[] = []
  /** The last of `limit` keys that are known so far. No key that ranks behind it can be in the result. */
  last: Ranked | undefined = undefined

  constructor(
    private readonly keyType: KeyType,
    private readonly limit: number,
  ) {}

  readonly compare = (a: Ranked, b: Ranked): number => compareScores(a[1], b[1]) || this.keyType.compare(a[0], b[0])

  /** Whether a key with this score could be in the result. */
  admits(key: AnyKey, score: Score): boolean {
    const { last } = this
    return !last || (compareScores(score, last[1]) || this.keyType.compare(key, last[0])) < 0
  }

  add(ranked: Ranked): void {
    if (!this.admits(ranked[0], ranked[1])) return
    // Sorting only when the list has doubled costs each key a logarithm of the limit.
    if (this.best.push(ranked) >= (this.last ? 2 : 1) * this.limit) this.last = this.sorted()[this.limit - 1]
  }

  clear(): void {
    this.best = []
    this.last = undefined
  }

  /** The highest keys so far, in order. */
  sorted(): Ranked[] {
    this.best = this.best.sort(this.compare).slice(0, this.limit)
    return this.best
  }
}
