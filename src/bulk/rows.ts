// `addRows`: a group-by over delimited text. The engine reads the rows, except for one that is very long or not plainly right.
import * as engine from '../engine/bulk-bytes'
import type { Plan } from '../engine/bulk-plan'
import type { KeySpec } from '../engine/key-types'
import type { Dict } from '../kinds/field'
import type { Kind } from '../kinds/kind'
import { ByteBuffer } from '../support/bytes'
import { misuse, outOfRange, type SharedError, withApplied, wrongType } from '../support/errors'
import { checkOptions } from '../support/options'
import { quoted } from './column-names'
import {
  bytesOfField,
  faultOfSyntax,
  fieldCount,
  isEmptyFrom,
  isSpaces,
  type Row,
  RowFault,
  readRow,
  unquoted,
} from './csv'
import { Grouping, type GroupOptions, type Input, type RowCounts } from './grouping'
import { findHeader, type Header, NOT_YET, type Wanted } from './header'
import { linesBefore, type Part, type Range, rangeOfRows } from './parts'
import { PIECE_BYTES, type RandomAccess } from './sources'
import { READ_OPTIONS, type ReadOptions, readSource } from './stream'
import { checkFlag, TextFeed } from './text-feed'
import { adviceOnNumber, BAD, EXPECTED, fromText } from './values'

/** Options of `addRows`. */
export interface RowOptions<K extends Kind = Kind, Keys extends KeySpec = KeySpec>
  extends GroupOptions<K, Keys>,
    ReadOptions {
  /** Whether a line has the names of the columns. Lines above it are a title. Default: true if a column is given by name. */
  header?: boolean
  /** One ASCII character. Default: the one of `,` `;` tab and `|` under which a line has the names; with no names, `,`. */
  delimiter?: string
  /** The decimal mark of numbers. Default: `'.'`. */
  decimal?: '.' | ','
  /** Throw at bytes that are not valid. If false they count as U+FFFD, so different keys may merge. Default: true. */
  fatal?: boolean
}

const ROW_OPTIONS = ['key', 'value', 'header', 'delimiter', 'decimal', 'fatal']
/** The header of a file is first looked for in this many bytes. */
const FIRST_READ = 2 ** 16

function checkDelimiter(delimiter: unknown): string | undefined {
  if (delimiter === undefined) return delimiter
  if (typeof delimiter !== 'string') throw wrongType('delimiter', 'a string', delimiter)
  if (delimiter.length !== 1 || delimiter.charCodeAt(0) > 127 || '"\r\n'.includes(delimiter))
    throw outOfRange('delimiter', 'one ASCII character other than a quote or a line end', delimiter)
  return delimiter
}

/** It gathers small pieces, since private sums last for only one call of the engine. Otherwise it keeps one unfinished row. */
class RowFeed extends TextFeed {
  skipped = 0
  /** The line ends before `offset`, from the start of the text or of its part. */
  lines = 0
  /** For a part: counts the lines before it. */
  countLinesBefore = async (): Promise<number> => 0
  private readonly grouping: Grouping
  private readonly wanted: Wanted
  private readonly decimal: string
  private readonly pending = new ByteBuffer()
  private bytesPushed = 0
  /** How many pending bytes were left over, for lack of the rest of their row. */
  private leftOver = 0
  /** The offset of the row behind the title and the header. */
  private firstRow = 0
  private layout: { header: Header; format: [Plan, engine.RowFormat] } | undefined

  constructor(dict: Dict, options: Partial<RowOptions>) {
    super(options.fatal, 'addRows')
    this.grouping = new Grouping(dict, options)
    const columns = this.grouping.inputs.map(({ column }) => column)
    const hasNames = columns.some((column) => typeof column === 'string')
    const { header = hasNames, decimal = '.' } = options
    if (!checkFlag('header', header) && hasNames)
      throw misuse('With header: false, give each column by its index, from 0')
    if (decimal !== '.' && decimal !== ',') throw outOfRange('decimal', "'.' or ','", decimal)
    this.decimal = decimal
    this.wanted = {
      columns,
      hasHeader: header,
      delimiter: checkDelimiter(options.delimiter),
      textOf: (bytes) => this.textOf(bytes),
    }
  }

  pushBytes(bytes: Uint8Array, isLast: boolean): void {
    this.pending.append(bytes)
    this.bytesPushed += bytes.length
    // The share grows with the text, so that a fault near its start is found at once.
    const isEnough = this.pending.length - this.leftOver >= Math.min(this.bytesPushed / 4, PIECE_BYTES)
    if (isLast || isEnough) this.count(isLast)
  }

  override flush(): void {
    if (this.pending.length > this.leftOver) this.count(false)
  }

  /** Reads the header by itself, and finds the rows of a part. */
  async findRange(file: RandomAccess, start: number, part: Part): Promise<Range> {
    this.offset = start
    let header: ReturnType<typeof findHeader> = NOT_YET
    for (let end = FIRST_READ; header === NOT_YET; end *= 4)
      header = this.readHeader(new Uint8Array(await file.read(start, end)), end >= file.size)
    if (!header) return [file.size, file.size]
    const range = await rangeOfRows(file, start + header.bytes, part, header.delimiter)
    this.countLinesBefore = () => linesBefore(file, range[0])
    return range
  }

  private readHeader(bytes: Uint8Array, isWhole: boolean): ReturnType<typeof findHeader> {
    let header: ReturnType<typeof findHeader>
    try {
      header = findHeader(bytes, isWhole, this.wanted)
    } catch (error) {
      // A file in another encoding, or one that is no text, has no header either. Its first line tells the real cause.
      const firstLine = bytes.findIndex((byte) => byte === 10 || byte === 13)
      if (firstLine >= 0 || isWhole) this.textOf(firstLine < 0 ? bytes : bytes.subarray(0, firstLine), this.offset)
      throw error
    }
    if (!header || header === NOT_YET) return header
    this.textOf(bytes.subarray(0, header.bytes), this.offset)
    this.firstRow = this.offset + header.bytes
    this.layout = {
      header,
      format: [this.grouping.plan(header.fields), { ...header, decimal: this.decimal.charCodeAt(0) }],
    }
    return header
  }

  private count(isLast: boolean): void {
    // If this throws, nothing is left to be counted again.
    const bytes = this.pending.take()
    this.leftOver = 0
    let done = 0
    const header = this.layout ? undefined : this.readHeader(bytes, isLast)
    if (header && header !== NOT_YET) {
      done = header.bytes
      this.offset += done
      this.lines = header.lines
    }
    if (this.layout) done += this.addRows(bytes.subarray(done), isLast, this.layout)
    bytes.copyWithin(0, done)
    this.pending.length = this.leftOver = bytes.length - done
  }

  /** Returns how many of the bytes were whole rows. */
  private addRows(bytes: Uint8Array, isLast: boolean, { header, format }: NonNullable<RowFeed['layout']>): number {
    let done = bytes.length
    const fallback = (start: number, foldsDone: number): number => {
      const row = readRow(bytes, start, isLast, header.delimiter)
      if (!row) {
        done = start
        return bytes.length
      }
      this.addRow(bytes, row, header, foldsDone)
      this.lines += row.lines
      return row.next
    }
    engine.addRows(this.grouping.dict, { bytes, isLast }, format, fallback, this)
    this.offset += done
    return done
  }

  private addRow(bytes: Uint8Array, row: Row, header: Header, foldsDone: number): void {
    const { names, fields, minFields, maxFields } = header
    if (row.fault) throw faultOfSyntax(row, this.lines, names)
    if (this.fatal) this.textOf(bytes.subarray(row.starts[0], row.next), this.offset + row.starts[0])
    if (isEmptyFrom(row, 0) || (minFields > 1 && isSpaces(bytes, row))) return
    const count = fieldCount(row)
    if (count < minFields || (count > maxFields && !isEmptyFrom(row, maxFields))) throw this.faultOfWidth(count, header)
    const values = this.grouping.inputs.map((input, i) =>
      this.valueOfField(
        unquoted(this.textOf(bytesOfField(bytes, row, fields[i]))),
        input,
        names[fields[i]] ?? fields[i],
        !this.wanted.hasHeader && this.offset + row.starts[0] === this.firstRow,
      ),
    )
    try {
      this.grouping.addRow(values, foldsDone, this)
    } catch (error) {
      const { code, message } = error as SharedError
      throw code === 'ERR_TOO_LARGE' ? new RowFault(this.lines, undefined, message, code) : error
    }
  }

  private faultOfWidth(count: number, { names, maxFields, delimiter }: Header): RowFault {
    const model = names.length > 0 ? 'the header' : 'the first row'
    const mark = JSON.stringify(String.fromCharCode(delimiter))
    const advice =
      count > maxFields
        ? `A field that has the delimiter ${mark} in it must be in quotes`
        : 'It may be cut off, or a footer'
    return new RowFault(
      this.lines,
      undefined,
      `the row has ${count} ${count === 1 ? 'field' : 'fields'}, and ${model} has ${maxFields}. ${advice}`,
    )
  }

  private valueOfField(text: string, { type }: Input, column: string | number, mayBeHeader: boolean): unknown {
    const value = fromText(type, text, this.decimal)
    if (value !== BAD) return value
    const advice =
      adviceOnNumber(text.trim(), this.decimal) || (mayBeHeader ? '. If the line is a header, pass header: true' : '')
    throw new RowFault(this.lines, column, `${quoted(text)} is not ${EXPECTED[type]}${advice}`, 'ERR_BAD_DATA', text)
  }
}

export async function addRows(dict: Dict, source: unknown, given: unknown): Promise<RowCounts> {
  const options = checkOptions('addRows()', given as RowOptions, [...ROW_OPTIONS, ...READ_OPTIONS])
  const feed = new RowFeed(dict, options)
  try {
    await readSource(typeof source === 'string' ? [source] : source, feed, options, (...args) =>
      feed.findRange(...args),
    )
  } catch (error) {
    throw withApplied(error instanceof RowFault ? error.toError(await feed.countLinesBefore()) : error, feed.applied)
  }
  return { rows: feed.applied, skipped: feed.skipped }
}
