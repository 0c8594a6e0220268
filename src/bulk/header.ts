// The start of delimited text: its title, its header and its delimiter.
import { failure, type SharedError } from '../support/errors'
import { findColumn, listOf, quoted } from './column-names'
import {
  bytesOfField,
  CR,
  faultOfSyntax,
  fieldCount,
  isEmptyFrom,
  isSpaces,
  LF,
  MAX_ROW_BYTES,
  type Row,
  RowFault,
  readRow,
  unquoted,
} from './csv'
import type { Column } from './grouping'

/** What the caller has said of the text. */
export interface Wanted {
  readonly columns: readonly Column[]
  readonly hasHeader: boolean
  readonly delimiter: string | undefined
  /** Decodes some bytes, and never refuses them. */
  textOf(bytes: Uint8Array): string
}

export interface Header {
  readonly delimiter: number
  /** The names of the columns, or none. */
  readonly names: readonly string[]
  /** The index in a row of each wanted column. */
  readonly fields: readonly number[]
  /** How many fields a row may have. They differ if the header ends in columns with no name. */
  readonly minFields: number
  readonly maxFields: number
  /** The bytes and the lines before the first row of data. */
  readonly bytes: number
  readonly lines: number
}

export const DELIMITERS = [',', ';', '\t', '|']
/** The header must be among this many lines that are not blank. */
const MAX_TITLE_LINES = 100

/** In place of a result: more bytes must come first. */
export const NOT_YET: unique symbol = Symbol('not yet')

/** A line as one delimiter reads it. */
interface Line {
  readonly row: Row
  readonly delimiter: string
  readonly number: number
  readonly names: string[]
}

class HeaderSearch {
  private at = 0
  private lineNumber = 0
  private readonly names: string[]
  private readonly delimiters: string[]

  constructor(
    private readonly bytes: Uint8Array,
    private readonly isWhole: boolean,
    private readonly wanted: Wanted,
  ) {
    this.names = wanted.columns.filter((column) => typeof column === 'string')
    this.delimiters = wanted.delimiter ? [wanted.delimiter] : this.names.length > 0 ? DELIMITERS : [',']
  }

  /** Reads the next line that is not blank under each delimiter, the one with most fields first. There is none at the end. */
  private nextLine(): Line[] | typeof NOT_YET {
    const { bytes, wanted } = this
    while (this.at < bytes.length && this.at <= MAX_ROW_BYTES) {
      const rows = this.delimiters.map(
        (delimiter) => readRow(bytes, this.at, this.isWhole, delimiter.charCodeAt(0)) as Row,
      )
      if (!rows.every(Boolean)) return NOT_YET
      const number = this.lineNumber++
      // A title need not follow the grammar, so the search goes on at the very next line.
      while (this.at < bytes.length && bytes[this.at] !== LF && bytes[this.at] !== CR) this.at++
      this.at += bytes[this.at] === CR && bytes[this.at + 1] === LF ? 2 : 1
      if (rows.some((row) => !row.fault && (isEmptyFrom(row, 0) || isSpaces(bytes, row)))) continue
      const lines = rows.map((row, i): Line => {
        const length = row.fault || !wanted.hasHeader ? 0 : fieldCount(row)
        const names = Array.from({ length }, (_, field) => unquoted(wanted.textOf(bytesOfField(bytes, row, field))))
        return { row, delimiter: this.delimiters[i], number, names }
      })
      return lines.sort((a, b) => b.names.length - a.names.length)
    }
    return this.isWhole || this.at > MAX_ROW_BYTES ? [] : NOT_YET
  }

  private namesIn({ names }: Line): number {
    return this.names.filter((name) => findColumn(names, name).length > 0).length
  }

  private withAllNames(lines: Line[]): Line | undefined {
    return lines.find((line) => this.namesIn(line) === this.names.length)
  }

  find(): Header | undefined | typeof NOT_YET {
    /** The line that has most of the names. */
    let nearest: Line | undefined
    for (let count = 0; count < MAX_TITLE_LINES; count++) {
      const lines = this.nextLine()
      if (lines === NOT_YET) return lines
      if (lines.length === 0) break
      const found = this.withAllNames(lines)
      if (found) {
        // A line that is only the name of the wanted column may be a title above a header that has it too. A spreadsheet pads
        // such a line with delimiters.
        const below = isEmptyFrom(found.row, 1) && this.names.length > 0 ? this.nextLine() : []
        if (below === NOT_YET) return below
        return this.headerOf(this.withAllNames(below.filter(({ row }) => !isEmptyFrom(row, 1))) ?? found)
      }
      for (const line of lines) {
        const gain = nearest ? this.namesIn(line) - this.namesIn(nearest) : 1
        if (gain > 0 || (gain === 0 && line.names.length > 1 && nearest?.names.length === 1)) nearest = line
      }
    }
    if (nearest) throw nearest.row.fault ? faultOfSyntax(nearest.row, nearest.number) : this.noHeader(nearest)
    if (this.at > MAX_ROW_BYTES) throw failure('ERR_BAD_DATA', 'The first 2 MiB of the text have only blank lines')
    return undefined
  }

  private noHeader({ names, number }: Line): SharedError {
    const missing = this.names.filter((name) => findColumn(names, name).length === 0)
    const advice = names.join().includes('\0')
      ? "It has zero bytes, as UTF-16 does: pass encoding: 'utf-16le' or 'utf-16be'"
      : 'Check the names, the delimiter and the encoding; or give the columns by index, if there is no header'
    const cause = `No line at the start of the text has all the wanted columns. Line ${number + 1} lacks ${listOf([...new Set(missing)])}`
    return Object.assign(failure('ERR_BAD_DATA', `${cause}, and has ${listOf(names)}. ${advice}`), { line: number + 1 })
  }

  private headerOf({ row, delimiter, number, names }: Line): Header {
    if (row.fault) throw faultOfSyntax(row, number)
    const maxFields = fieldCount(row)
    const fields = this.wanted.columns.map((column) => {
      const found = typeof column === 'string' ? findColumn(names, column) : [column]
      if (found.length > 1)
        throw new RowFault(
          number,
          undefined,
          `the columns ${found.join(' and ')} both have the name ${quoted(column as string)}. Give one by its index`,
        )
      if (found[0] < maxFields) return found[0]
      const advice = `Indexes start at 0, and the delimiter is ${JSON.stringify(delimiter)} unless the option delimiter gives another. If the line is a title, give the columns by name`
      throw new RowFault(
        number,
        column,
        `the row has only ${maxFields} ${maxFields === 1 ? 'field' : 'fields'}. ${advice}`,
      )
    })
    let minFields = maxFields
    while (minFields > Math.max(...fields) + 1 && this.wanted.hasHeader && isEmptyFrom(row, minFields - 1)) minFields--
    const [bytes, lines] = this.wanted.hasHeader ? [row.next, number + row.lines] : [row.starts[0], number]
    return { delimiter: delimiter.charCodeAt(0), names, fields, minFields, maxFields, bytes, lines }
  }
}

/** Reads the start of a text. With no header, its first row tells how many fields each has. Gives nothing for a blank text. */
export function findHeader(bytes: Uint8Array, isWhole: boolean, wanted: Wanted): Header | undefined | typeof NOT_YET {
  return new HeaderSearch(bytes, isWhole, wanted).find()
}
