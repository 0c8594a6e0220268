// DuckDB and Arquero. Each is told the delimiter and the types, and keeps its result in a table of its own.
import { DuckDBInstance } from '@duckdb/node-api'
import { loadCSV, op, table } from 'arquero'
import { pairOf } from '../sides/group-by.js'
import { fileOf } from '../sides/group-by-files.js'

const QUERY = `
  CREATE OR REPLACE TEMP TABLE groups AS
  SELECT name, count(*) AS count, sum(value) AS sum, min(value) AS min, max(value) AS max
  FROM read_csv($file, delim = ';', header = false, auto_detect = false, columns = { name: 'VARCHAR', value: 'DOUBLE' })
  GROUP BY name`

export const rowsInDuckDb = {
  async prepare({ threads = 1 }) {
    const database = await DuckDBInstance.create(':memory:', { threads: String(threads) })
    return database.connect()
  },
  run: async (connection, spec) => void (await connection.run(QUERY, { file: fileOf(spec) })),
  async entries(connection) {
    const groups = (await connection.runAndReadAll('SELECT * FROM groups')).getRowObjectsJS()
    return groups.map((group) => pairOf(group.name, { ...group, count: Number(group.count) }))
  },
  // Dropping the last result is not timed, for any side.
  tidy: (connection) => connection.run('DROP TABLE IF EXISTS groups'),
  lasts: true,
}

function summarized(rows) {
  return rows
    .groupby('name')
    .rollup({ count: op.count(), sum: op.sum('value'), min: op.min('value'), max: op.max('value') })
}

const inArquero = {
  create: () => ({}),
  entries: ({ groups }) => groups.objects().map((group) => pairOf(group.name, group)),
}

export const rowsInArquero = {
  ...inArquero,
  async run(result, spec) {
    const options = { delimiter: ';', header: false, names: ['name', 'value'], parse: { name: String, value: Number } }
    result.groups = summarized(await loadCSV(fileOf(spec), options))
  },
}

export const columnsInArquero = {
  ...inArquero,
  run(result, { keys, values }) {
    result.groups = summarized(table({ name: keys, value: values }))
  },
}
