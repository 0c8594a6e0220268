// What all bulk calls have in common: if one fails, its error tells how far it came.
import type { Progress } from '../engine/bulk'
import type { Table } from '../engine/path'
import { withApplied } from '../support/errors'

/** Runs the work of a bulk call, which counts its items in `progress`, and notes that count on any error. */
export function withProgress({ node }: Table, work: (progress: Progress) => void): Progress {
  const progress = { applied: 0, skipped: 0 }
  try {
    work(progress)
    // An empty input has not reached the engine, and must still fail on a disposed dict.
    if (!progress.applied) node.root.checkAlive()
    return progress
  } catch (error) {
    throw withApplied(error, progress.applied)
  }
}
