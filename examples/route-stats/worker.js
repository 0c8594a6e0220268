import { workerData } from 'piscina'
import { attach } from 'shared-defaultdict'
import { MS_PER_UNIT, parseLine } from './parse.js'
import { MAX_ROUTES, OTHER_ROUTES } from './table.js'

const routes = attach(workerData.handle)
const { unit } = workerData

/** Adds the requests of a batch, and returns how many lines it has, and which of them could not be read. */
export default function addBatch(batch) {
  const lines = batch.split(/\r\n?|\n/).slice(0, -1)
  const report = { lines: lines.length, faults: [], sawDuration: false }
  for (const [index, line] of lines.entries()) {
    const request = parseLine(line)
    if (request && (!unit || request.duration)) {
      const { route, client, size, duration } = request
      // Anyone can ask a server for ever new paths, so their number needs a bound.
      const { samples, clients } = routes.get(routes.has(route) || routes.size < MAX_ROUTES ? route : OTHER_ROUTES)
      samples.add(unit ? duration * MS_PER_UNIT[unit] : size)
      clients.add(client)
      if (duration) report.sawDuration = true
    } else if (line.trim()) {
      const cause = request ? 'its last field is not a duration' : 'not in the combined format'
      report.faults.push([index, `${cause}: ${line.slice(0, 80)}`])
    }
  }
  return report
}
