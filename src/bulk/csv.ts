// The grammar of delimited text. It is that of RFC 4180, with any delimiter, and with LF, CRLF or CR as a line end. A quote has a
// meaning only in a field that starts with one, so `5" pipe` is plain text. The engine reads rows by the same grammar, and leaves the
// header and fallback items to this file.
import { failure, type SharedError } from '../support/errors'

export const LF = 10
export const CR = 13
export const QUOTE = 34
/** The limit of a row, without its line end. It bounds the search for a closing quote. */
export const MAX_ROW_BYTES = 2 ** 21

export interface Row {
  /** Where each field starts, and then the position behind the last, plus one. A field includes its quotes. */
  readonly starts: number[]
  /** Where the next row starts. */
  readonly next: number
  /** Its line ends, with those in quotes. */
  readonly lines: number
  /** What is wrong with its last field, if anything. */
  readonly fault?: 'unclosed quote' | 'text behind quote' | 'too long'
}

/** Reads the row at `start`. Returns nothing if more bytes must come first, which is never so if the text `isWhole`. */
export function readRow(bytes: Uint8Array, start: number, isWhole: boolean, delimiter: number): Row | undefined {
  const starts = [start]
  const end = Math.min(bytes.length, start + MAX_ROW_BYTES + 1)
  let lines = 0
  let isQuoted = false
  const rowUpTo = (at: number, next: number, fault?: Row['fault']): Row => {
    starts.push(at + 1)
    return { starts, next, lines, fault }
  }
  for (let at = start, field = start; at < end; at++) {
    const byte = bytes[at]
    const next = bytes[at + 1]
    if (byte === QUOTE && bytes[field] === QUOTE) {
      isQuoted = !isQuoted
      const mayFollow = next === undefined || next === QUOTE || next === delimiter || next === LF || next === CR
      if (!isQuoted && !mayFollow) return rowUpTo(at + 2, at + 2, 'text behind quote')
    } else if (byte === LF || byte === CR) {
      const isPair = byte === CR && next === LF
      if (isQuoted) lines += Number(!isPair)
      else if (byte === CR && next === undefined && !isWhole) return undefined
      else {
        lines++
        return rowUpTo(at, at + 1 + Number(isPair))
      }
    } else if (byte === delimiter && !isQuoted) {
      field = at + 1
      starts.push(field)
    }
  }
  const isTooLong = end - start > MAX_ROW_BYTES
  if (!isTooLong && !isWhole) return undefined
  return rowUpTo(end, end, isQuoted ? 'unclosed quote' : isTooLong ? 'too long' : undefined)
}

export function fieldCount({ starts }: Row): number {
  return starts.length - 1
}

/** The bytes of a field, with any quotes. */
export function bytesOfField(bytes: Uint8Array, { starts }: Row, index: number): Uint8Array {
  return bytes.subarray(starts[index], starts[index + 1] - 1)
}

export function unquoted(field: string): string {
  return field[0] === '"' ? field.slice(1, -1).replaceAll('""', '"') : field
}

/** Whether a row has nothing but delimiters from this field on. A spreadsheet saves a blank row in that way. */
export function isEmptyFrom({ starts }: Row, index: number): boolean {
  return starts[starts.length - 1] - starts[index] === starts.length - 1 - index
}

/** Whether a row is one field of nothing but spaces and tabs. */
export function isSpaces(bytes: Uint8Array, row: Row): boolean {
  return fieldCount(row) === 1 && bytesOfField(bytes, row, 0).every((byte) => byte === 0x20 || byte === 9)
}

/** A fault in a row. A part of a file learns the lines before it only when it needs them, so the error is made later. */
export class RowFault {
  /** `line` counts from 0 at the first byte that was read. `column` is a name, or an index. */
  constructor(
    private readonly line: number,
    private readonly column: string | number | undefined,
    private readonly cause: string,
    private readonly code: 'ERR_BAD_DATA' | 'ERR_TOO_LARGE' = 'ERR_BAD_DATA',
    private readonly text?: string,
  ) {}

  toError(linesBefore: number): SharedError {
    const { column, text } = this
    const line = linesBefore + this.line + 1
    const place = column === undefined ? `Line ${line}` : `Line ${line}, column ${JSON.stringify(column)}`
    return Object.assign(failure(this.code, `${place}: ${this.cause}`), { line, column, text })
  }
}

/** The fault of a row that `readRow` has refused. `names` are those of the header, if there is one. */
export function faultOfSyntax(row: Row, line: number, names: readonly string[] = []): RowFault {
  const index = fieldCount(row) - 1
  const column = names[index] ?? index
  if (row.fault === 'too long')
    return new RowFault(
      line,
      undefined,
      'the row is over the limit of 2 MiB. Check that the file is delimited text',
      'ERR_TOO_LARGE',
    )
  const cause =
    row.fault === 'unclosed quote'
      ? 'a quote opens the field, and none closes it before the text ends or the row has 2 MiB'
      : 'text follows the closing quote of the field. Check the delimiter, and that each quote inside quotes is doubled'
  return new RowFault(line, column, cause)
}
