// Finding a column by its name.

const SHOWN_NAMES = 12
const SHOWN_LENGTH = 40

function indexesOf(names: readonly string[], matches: (name: string) => boolean): number[] {
  const indexes: number[] = []
  for (let index = 0; index < names.length; index++) if (matches(names[index])) indexes.push(index)
  return indexes
}

function folded(name: string): string {
  return name.trim().normalize().toLowerCase()
}

/** The indexes of the columns that have this name. If none has it exactly, letter case and spaces around a name do not count. */
export function findColumn(names: readonly string[], wanted: string): number[] {
  const exact = indexesOf(names, (name) => name === wanted)
  if (exact.length > 0) return exact
  const loose = folded(wanted)
  return indexesOf(names, (name) => folded(name) === loose)
}

/** A text from the data, short enough for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > SHOWN_LENGTH ? `${text.slice(0, SHOWN_LENGTH)}...` : text)
}

export function listOf(names: readonly string[]): string {
  return names.slice(0, SHOWN_NAMES).map(quoted).join(', ') + (names.length > SHOWN_NAMES ? ', ...' : '') || 'none'
}
