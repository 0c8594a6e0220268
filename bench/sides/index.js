// A side is one way to do a case's work:
//   create(spec) or prepare(input)  makes its table, inside or outside the timing
//   run(table, input, index, count) does the work, and may return the [key, count] pairs to check
//   entries(table)                  those pairs, if the table is not an iterable of them
//   tidy(table), discard(table)     run before and after each round, outside the timing
//   lasts                           its table serves all rounds, even in a case that is not warm
//   close(table)                    ends what `prepare` started
//   share and open                  how workers reach one table; or else
//   post and merge                  how each worker's own table comes back
import * as batches from './batches.js'
import * as columnsOut from './columns-out.js'
import * as groupBy from './group-by.js'
import * as maps from './maps.js'
import * as ours from './ours.js'
import * as records from './records.js'
import * as shared from './shared.js'

const sides = { ...ours, ...maps, ...records, ...shared, ...groupBy, ...columnsOut, ...batches }

/**
 * These need Node, so they are loaded in a way that the bundle for a browser does not follow. A search loads all that come before
 * the one it needs, so the first imports no other package: each full collection would have to mark those too.
 */
const FOR_NODE = [
  './group-by-files.js',
  './bounds.js',
  './aggregates.js',
  './saved.js',
  './limiters.js',
  '../rivals/sides.js',
]

/** `baseline` is the URL of our own sides, bundled with another build of the library. */
export async function sideOf(name, baseline) {
  if (baseline) return (await import(baseline))[name]
  if (sides[name]) return sides[name]
  for (const file of FOR_NODE) {
    const { [name]: side } = await import(new URL(file, import.meta.url).href)
    if (side) return side
  }
}
