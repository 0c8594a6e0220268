// Groups the rows of CSV files, in worker threads that share one dict.
import { readInputs } from '../common/read.js'
import { fail, plural, printLines, summary, warn } from '../common/terminal.js'
import { explain, readOptions } from './options.js'
import { csv, json, table } from './output.js'

try {
  const { inputs, query, reading, workers, top, format } = await readOptions()
  const groups = query.newDict()
  const options = { ...query.columns, ...reading }
  const run = await readInputs(inputs, { dict: groups, method: 'addRows', options, workers, noun: 'group', explain })

  const total = (name) => run.results.reduce((sum, result) => sum + result[name], 0)
  if (total('skipped')) warn(`left out ${plural(total('skipped'), 'row')} in which every --value is empty`)

  const rows = groups.top(top ?? groups.size, { by: query.by }).map(query.cellsOf)
  if (format === 'table') {
    const shown = rows.length < groups.size ? ` (${rows.length} shown; see --top)` : ''
    const found = `${plural(total('rows'), 'row')}, ${plural(groups.size, 'group')}${shown}`
    await printLines([...table(query.names, rows), ...summary(found, inputs, run)])
  } else await printLines({ csv, json }[format](query.names, rows))
} catch (error) {
  fail(error)
}
