// A side is one way to do a case's work:
//   create(spec) or prepare(input)  makes its table, inside or outside the timing
//   run(table, input, worker)       does the work, and may return the [key, count] pairs to check
//   entries(table)                  those pairs, if the table is not an iterable of them
//   share and open                  how workers reach one table; or else
//   post and merge                  how each worker's own table comes back
import * as maps from './maps.js'
import * as ours from './ours.js'
import * as records from './records.js'
import * as shared from './shared.js'

const sides = { ...ours, ...maps, ...records, ...shared }

/** `baseline` is the URL of our own sides, bundled with another build of the library. */
export async function sideOf(name, baseline) {
  return (baseline ? await import(baseline) : sides)[name]
}
