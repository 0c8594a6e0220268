// All the cases, and those of them that docs/benchmarks.md shows.
import { cases } from './cases.js'
import { featureCases } from './feature-cases.js'
import { featureGauges } from './feature-gauges.js'
import { gauges } from './gauges.js'
import { batchCases, groupByCases, sweepCases } from './group-by-cases.js'
import { limiterCases } from './limiter-cases.js'

const timed = [...cases, ...groupByCases, ...batchCases, ...sweepCases, ...featureCases, ...limiterCases]

export const allRows = [...timed, ...gauges, ...featureGauges]

/** The rows that can run against another build. A rival's own needs, such as Redis, do not matter there. */
export const timedRows = timed.filter((row) => !row.isAgainstOurs)

const rowsOf = (ids) => ids.split(' ').map((id) => allRows.find((row) => row.id === id))

/** The tables that Node fills, by the name of their marker on the page. */
export const tables = {
  'group-by': rowsOf(
    'rows-400 rows-10000 rows-500000 rows-10000-2 rows-10000-scale rows-bytes-scale rows-map rows-arquero columns-700 columns-6000 columns-300000 top-total to-columns',
  ),
  counting: rowsOf('text text-2 all-1m number-1k string-route string-1m struct hot'),
  server: rowsOf('limiter-take limiter-memory limiter-owner limiter-redis histogram bound write lock-with'),
  sizes: rowsOf('bytes pause misses-zipf'),
}

/** The rows of the table for other runtimes. */
export const portableRows = allRows.filter(({ portable }) => portable)
