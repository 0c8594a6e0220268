// Dividing a UTF-8 file among threads that do not talk to each other. Each works out the same cuts from the bytes near them.
import { checkCount } from '../support/checks'
import { outOfRange, wrongType } from '../support/errors'
import { checkOptions } from '../support/options'
import { CR, LF, MAX_ROW_BYTES, QUOTE } from './csv'
import { piecesOf, type RandomAccess } from './sources'

/** One of `count` parts of a file. */
export interface Part {
  /** From 0 up to `count` - 1. */
  index: number
  count: number
}

export type Range = [start: number, end: number]

/** A search for a cut reads this many bytes first. */
const FIRST_READ = 2 ** 14
/** No token or row is this long, so a search that goes further is in a file that some part will refuse. */
const MAX_SEARCH = 2 * MAX_ROW_BYTES

export function checkPart(part: Part): Part {
  if (typeof part !== 'object' || part === null)
    throw wrongType('part', 'an object such as { index: 0, count: 2 }', part)
  const given = checkOptions('part', part, ['index', 'count'])
  const [index, count] = [checkCount('part.index', given.index), checkCount('part.count', given.count)]
  if (index >= count) throw outOfRange('part.index', `less than part.count (${count})`, index)
  return { index, count }
}

/**
 * `cutNear` gives the first place from a position on at which a part may start. If it finds none, the part that would start there is
 * empty, and the one before it goes on to the next cut.
 */
async function rangeOf(
  { size }: RandomAccess,
  start: number,
  { index, count }: Part,
  cutNear: (position: number) => Promise<number | undefined>,
): Promise<Range> {
  const cut = (number: number): Promise<number | undefined> | number => {
    const position = start + Math.floor(((size - start) / count) * number)
    return number === count ? size : position === start ? start : cutNear(position)
  }
  const from = await cut(index)
  if (from === undefined) return [size, size]
  let to: number | undefined
  for (let number = index + 1; to === undefined; number++) to = await cut(number)
  return [from, Math.max(from, to)]
}

/** The position behind the first byte from `from` on that passes the test, which also gets the byte after it; or the file's end. */
async function behindFirst(
  file: RandomAccess,
  from: number,
  test: (byte: number, next: number | undefined) => boolean,
): Promise<number | undefined> {
  for (let at = from, length = FIRST_READ; at < file.size; at += length, length *= 4) {
    if (at - from > MAX_SEARCH) return undefined
    const bytes = await file.read(at, at + length + 1)
    for (let i = 0; i < Math.min(length, bytes.length); i++) if (test(bytes[i], bytes[i + 1])) return at + i + 1
  }
  return file.size
}

/** The cuts are behind ASCII separators. */
export function rangeOfTokens(file: RandomAccess, start: number, part: Part, separators: string): Promise<Range> {
  const codes = new Set(Array.from(separators, (separator) => separator.charCodeAt(0)))
  return rangeOf(file, start, part, (position) => behindFirst(file, position, (byte) => codes.has(byte)))
}

/** Where a reader of delimited text is. It is `broken` after a fault in the grammar, or in quotes that go on for too long. */
type State = 'field start' | 'unquoted' | 'quoted' | 'behind quote' | 'broken'

class QuoteTracker {
  /** The bytes since the last opening quote. */
  private quotedBytes = 0

  constructor(
    private readonly delimiter: number,
    public state: State,
  ) {}

  step(byte: number): void {
    const { state } = this
    const endsField = byte === this.delimiter || byte === LF || byte === CR
    if (state === 'broken') return
    if (state === 'field start') this.quotedBytes = 0
    if (state === 'quoted')
      this.state = byte === QUOTE ? 'behind quote' : this.quotedBytes > MAX_ROW_BYTES ? 'broken' : state
    else if (byte === QUOTE) this.state = state === 'unquoted' ? state : 'quoted'
    else this.state = endsField ? 'field start' : state === 'behind quote' ? 'broken' : 'unquoted'
  }

  /** Between two quotes, only the first byte and the last can matter. */
  advance(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length && this.state !== 'broken'; ) {
      const quote = bytes.indexOf(QUOTE, at)
      const end = quote < 0 ? bytes.length : quote
      this.quotedBytes += end - at
      if (end > at) this.step(bytes[at])
      if (end > at + 1) this.step(bytes[end - 1])
      if (quote >= 0) this.step(QUOTE)
      at = end + 1
    }
  }
}

const ANY_STATE: State[] = ['field start', 'unquoted', 'quoted', 'behind quote']

/**
 * The state at a position, which depends on all quotes before it. This reads the last bytes before it from every state at once. Wrong
 * guesses soon break or meet the right one, and if not, it starts further back. The right guess breaks only at a fault that lies
 * before the position, which the part that has it will report.
 */
async function trackerAt(
  file: RandomAccess,
  start: number,
  position: number,
  delimiter: number,
): Promise<QuoteTracker | undefined> {
  for (let length = FIRST_READ; ; length = Math.max(length * 4, MAX_ROW_BYTES + FIRST_READ)) {
    const from = Math.max(position - length, start)
    const trackers = (from === start ? ANY_STATE.slice(0, 1) : ANY_STATE).map(
      (state) => new QuoteTracker(delimiter, state),
    )
    for await (const bytes of piecesOf(file, from, position)) for (const tracker of trackers) tracker.advance(bytes)
    const whole = trackers.filter(({ state }) => state !== 'broken')
    if (whole.every(({ state }) => state === whole[0].state)) return whole[0]
  }
}

/** The cuts are behind line ends that are not in quotes. `start` is that of the first row. */
export function rangeOfRows(file: RandomAccess, start: number, part: Part, delimiter: number): Promise<Range> {
  return rangeOf(file, start, part, async (position) => {
    const tracker = await trackerAt(file, start, position, delimiter)
    if (!tracker) return undefined
    return behindFirst(file, position, (byte, next) => {
      tracker.step(byte)
      return tracker.state === 'field start' && (byte === LF || (byte === CR && next !== LF))
    })
  })
}

/** The line ends before a cut. */
export async function linesBefore(file: RandomAccess, cut: number): Promise<number> {
  let lines = 0
  let previous = 0
  for await (const bytes of piecesOf(file, 0, cut)) {
    for (let at = bytes.indexOf(CR); at >= 0; at = bytes.indexOf(CR, at + 1)) lines++
    for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1))
      lines += Number((at ? bytes[at - 1] : previous) !== CR)
    previous = bytes[bytes.length - 1]
  }
  return lines
}
