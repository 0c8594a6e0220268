// What --key, --value and --sort ask for: a dict, the columns that fill it, and the columns of the result.
import { Counter, DefaultDict, stats, struct } from 'shared-defaultdict'
import { usageError } from '../common/options.js'

const STATISTICS = ['count', 'sum', 'min', 'max', 'mean']
const MAX_KEYS = 8

/** A column as `addRows` takes it: a name, or an index from 0. */
function columnOf(text, hasHeader) {
  const position = (hasHeader ? /^@(\d+)$/ : /^@?(\d+)$/).exec(text)?.[1]
  if (position >= 1) return position - 1
  if (position) throw usageError('The first column is @1')
  if (!hasHeader) throw usageError(`With --no-header, give a column by its position, such as @1, and not as '${text}'`)
  return text
}

const nameOf = (column) => (typeof column === 'number' ? `column${column + 1}` : column)

/** `keys` and `values` are the columns as the user has typed them. */
export function queryOf({ keys, values, sort = 'count', hasHeader }) {
  if (keys.length > MAX_KEYS) throw usageError(`--key takes at most ${MAX_KEYS} columns, but has ${keys.length}`)
  const isTuple = keys.length > 1
  const key = keys.map((text) => columnOf(text, hasHeader))
  // A column's name may be any text, so the struct's fields are named by their order.
  const fields = values.map((_, i) => `value${i}`)
  const value = Object.fromEntries(values.map((text, i) => [fields[i], columnOf(text, hasHeader)]))

  const statisticsOf = (columns) => columns.flatMap((column) => STATISTICS.map((name) => `${column}.${name}`))
  const valueNames = Object.values(value).map(nameOf)
  const figures = values.length ? statisticsOf(valueNames) : ['count']
  const names = [...key.map(nameOf), ...figures]
  const repeated = names.find((name, i) => names.indexOf(name) < i)
  if (repeated !== undefined) {
    throw usageError(`The result would have '${repeated}' twice. Give each column once, or by its position, such as @1`)
  }
  const sortIndex = figures.findIndex((name) => name === sort || name === `${valueNames[0]}.${sort}`)
  if (sortIndex < 0) throw usageError(`--sort must be one of ${figures.join(', ')}, but is '${sort}'`)

  const options = { keys: isTuple ? keys.map(() => 'string') : 'string', maxBytes: 2 ** 31 }
  const kind = () => struct(Object.fromEntries(fields.map((field) => [field, stats()])))
  const figuresOf = (group) => fields.flatMap((field) => STATISTICS.map((name) => group[field][name]))
  return {
    newDict: () => (values.length ? new DefaultDict(kind(), options) : new Counter(options)),
    columns: { key: isTuple ? key : key[0], value: values.length ? value : undefined, header: hasHeader },
    by: statisticsOf(fields)[sortIndex],
    names,
    cellsOf: ([key, group]) => [key, values.length ? figuresOf(group) : group].flat(),
  }
}
