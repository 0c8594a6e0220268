// The rows of each table of docs/benchmarks.md that Node fills, by the name of its marker there.
import { cases } from './cases.js'
import { featureCases } from './feature-cases.js'
import { featureGauges } from './feature-gauges.js'
import { gauges } from './gauges.js'
import { limiterCases } from './limiter-cases.js'

export const tables = {
  main: cases,
  features: featureCases,
  limiters: limiterCases,
  sizes: [...gauges, ...featureGauges],
}

export const allRows = Object.values(tables).flat()

/** The rows that can run against another build. A rival's own needs, such as Redis, do not matter there. */
export const timedRows = [...cases, ...featureCases, ...limiterCases].filter(
  (row) => !row.missing && !row.isAgainstOurs,
)
