/** Columns as an array of rows, in the order of their text, since a walk has no set order. */
export function rowsOf(columns) {
  const lengths = new Set(Object.values(columns).map(({ length }) => length))
  if (lengths.size !== 1) throw new Error(`The columns have the lengths ${[...lengths]}`)
  const [length] = lengths
  return inOrder(Array.from({ length }, (_, row) => Object.values(columns).map((column) => column[row])))
}

export function inOrder(rows) {
  return rows
    .map((row) => [row.map(String).join('\0'), row])
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, row]) => row)
}
