// What is printed. The table goes to standard output, and everything else to standard error.
import { quantile } from 'shared-defaultdict'
import { printable } from '../common/terminal.js'

export const MAX_ROUTES = 10_000
export const OTHER_ROUTES = '(other routes)'

export function warn(text) {
  console.error(printable(text))
}

export function printTable(routes, unit) {
  // A reader such as `head` may leave before the end.
  process.stdout.on('error', (error) => {
    if (error.code !== 'EPIPE') throw error
  })
  if (!routes.size) return console.log('No requests were read.')
  const busiest = [...routes].sort(([a, x], [b, y]) => y.samples.count - x.samples.count || (a < b ? -1 : 1))
  const rows = busiest.map(([route, { samples, clients }]) => {
    const figures = [samples.mean, quantile(samples, 0.5), quantile(samples, 0.99)].map((x) => x.toFixed(unit ? 2 : 0))
    // An estimate may be a little over what is possible.
    return [samples.count, ...figures, Math.min(clients, samples.count), printable(route)].map(String)
  })
  rows.unshift(['count', 'mean', 'p50', 'p99', 'clients', 'route'])
  // The route comes last and is not padded, so a long one moves no other column.
  const widths = [0, 1, 2, 3, 4].map((column) => Math.max(...rows.map((row) => row[column].length)))
  console.log(rows.map((row) => row.map((cell, column) => cell.padStart(widths[column])).join('  ')).join('\n'))
  console.log(`\nmean, p50 and p99 are of ${unit ? 'the duration, in milliseconds' : "the response's size, in bytes"}.`)
  console.log('p50 and p99 are within 1%, and clients is an estimate of the distinct addresses.')
  if (routes.has(OTHER_ROUTES))
    warn(`There are over ${MAX_ROUTES} routes. Those that came later are in ${OTHER_ROUTES}`)
}
