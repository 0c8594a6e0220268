// npm run bench -- [PATTERN] [--rounds N] [--node PATH | --browser chromium|firefox] [--baseline FOLDER] [--save | --list]
import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { sweepCases } from './group-by-cases.js'
import { summarize, TABLE_HEAD, tableRow } from './harness/summary.js'
import { hasGcide } from './harness/text.js'
import { allRows, portableRows, tables, timedRows } from './tables.js'

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string' },
    baseline: { type: 'string' },
    node: { type: 'string' },
    browser: { type: 'string' },
    save: { type: 'boolean' },
    list: { type: 'boolean' },
  },
})

function inNode(node) {
  const script = fileURLToPath(new URL('./harness/process.js', import.meta.url))
  const run = (...args) => execFileSync(node, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] })
  return {
    name: `Node ${run('--version').trim().slice(1)}`,
    run: (id, options) => JSON.parse(run('--expose-gc', script, id, JSON.stringify(options))),
    close() {},
  }
}

if (values.save && positionals.length) throw new Error('--save rewrites whole tables, so it takes no pattern')
if (values.baseline && (values.save || values.browser)) throw new Error('--baseline runs in Node, and is not saved')
const isMain = !values.browser && !values.node

/** With no pattern, these are the cases that the page shows. A browser can run no others. */
function chosenRows([pattern]) {
  const published = isMain ? [...Object.values(tables).flat(), ...(values.save ? sweepCases : [])] : portableRows
  const all = values.browser ? portableRows : allRows
  const chosen =
    pattern === undefined && !values.list ? published : all.filter(({ id }) => new RegExp(pattern).test(id))
  return values.baseline ? chosen.filter((row) => timedRows.includes(row)) : chosen
}

const rows = chosenRows(positionals)
if (!rows.length) throw new Error(`No case matches ${positionals[0]}. --list names them all`)
if (values.list) {
  for (const { id, work, against } of rows)
    console.log(`${id.padEnd(32)} ${work}${against ? `, against ${against}` : ''}`)
  process.exit()
}

const runtime = values.browser
  ? await (await import('./harness/browser.js')).inBrowser(values.browser)
  : inNode(values.node ?? process.execPath)
const text = hasGcide ? 'dict-gcide' : "TypeScript's lib.dom.d.ts, since dict-gcide is not installed"
console.log(
  `${runtime.name}. 1,000 keys unless stated; ns are for one word, row or call. Text: ${text}.\n\n${TABLE_HEAD}`,
)

const options = {
  rounds: values.rounds && Number(values.rounds),
  baseline: values.baseline && (await (await import('./harness/baseline.js')).bundleBaseline(values.baseline)),
}
const missing = new Map(await Promise.all(rows.map(async (row) => [row, !values.baseline && (await row.missing?.())])))
const lacking = [...missing.values()].find(Boolean)
if (lacking && values.save) throw new Error(`--save needs every row, and ${lacking} is not installed`)

const results = {}
try {
  // A busy neighbour can slow the machine for longer than a warm case takes, so those also run twice beforehand.
  const brief = rows.filter((row) => row.warm && !row.whole && !missing.get(row))
  const earlier = []
  for (const row of [...brief, ...brief]) earlier.push({ row, ...(await runtime.run(row.id, options)) })
  for (const row of rows) {
    if (missing.get(row)) {
      console.log(`| ${row.work} | ${row.against} | | skipped: no ${missing.get(row)} | |`)
      continue
    }
    const { unit, samples } = await runtime.run(row.id, options)
    const runs = earlier.filter((run) => run.row === row)
    const pooled = samples.map((times, side) => times.concat(...runs.map((run) => run.samples[side])))
    results[row.id] = summarize({ unit, samples: pooled })
    console.log(tableRow(options.baseline ? { ...row, against: 'the baseline' } : row, results[row.id]))
  }
} finally {
  await runtime.close()
}
if (values.save) (await import('./publish.js')).publish(runtime.name, isMain, results)
