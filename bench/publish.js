// Writes a run's results into docs/benchmarks.md, between its markers, and draws the chart.
import { execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import { chart } from './chart.js'
import { sweep } from './group-by-cases.js'
import { ratioCell, TABLE_HEAD, tableRow } from './harness/summary.js'
import { portableRows, tables } from './tables.js'

const PAGE = new URL('../docs/benchmarks.md', import.meta.url)
const CHART = new URL('../docs/benchmarks.svg', import.meta.url)

function rewrite(marker, change) {
  const between = new RegExp(`(?<=<!-- ${marker} -->\n)[^]*?(?=<!-- /${marker} -->)`)
  writeFileSync(
    PAGE,
    readFileSync(PAGE, 'utf8').replace(between, (old) => `\n${change(old)}\n`),
  )
  const biome = createRequire(import.meta.url).resolve('@biomejs/biome/bin/biome')
  execFileSync(process.execPath, [biome, 'format', '--write', fileURLToPath(PAGE)])
}

function publishMain(runtime, results) {
  for (const [marker, rows] of Object.entries(tables)) {
    rewrite(marker, () => `${[TABLE_HEAD, ...rows.map((row) => tableRow(row, results[row.id]))].join('\n')}\n`)
  }
  const title = `Times as fast as the rival, by the number of groups (${runtime}, one thread)`
  writeFileSync(
    CHART,
    chart(title, sweep, ({ id }) => results[id].ratio),
  )
}

/** Each other runtime is one column; the rest stay as they are. */
function publishColumn(runtime, results) {
  const rows = portableRows
  rewrite('runtimes', (old) => {
    const [head = [], , ...body] =
      old.match(/^\|.*/gm)?.map((line) =>
        line
          .slice(1, -1)
          .trim()
          .split(/\s+\|\s+/),
      ) ?? []
    const family = (name) => name.split(' ')[0]
    const kept = head.map((name, i) => [name, ...body.map((cells) => cells[i])]).slice(2)
    const columns = [
      ['work', ...rows.map(({ work }) => work)],
      ['against', ...rows.map(({ against }) => against)],
      ...kept.filter((column) => family(column[0]) !== family(runtime) && column.length === rows.length + 1),
      [runtime, ...rows.map(({ id }) => ratioCell(results[id]))],
    ]
    const line = (cellOf) => `| ${columns.map(cellOf).join(' | ')} |\n`
    return line(([name]) => name) + line(() => '---') + rows.map((_, i) => line((column) => column[i + 1])).join('')
  })
}

export function publish(runtime, isMain, results) {
  if (isMain) publishMain(runtime, results)
  else publishColumn(runtime, results)
}
