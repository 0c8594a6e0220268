// Cuts a file into byte ranges that workers can count apart.
import { closeSync, openSync, readSync, statSync } from 'node:fs'
import { getSystemErrorMap } from 'node:util'
import { encodingOf, HEAD_BYTES, isGzip, refuseBinary } from './formats.js'

const SMALLEST_RANGE = 2 ** 16
/** Small enough that the workers finish close together. */
const LARGEST_RANGE = 2 ** 23
const SEPARATORS = new Set(Buffer.from(' \t\n\v\f\r'))
/** In these, a separator means the same wherever it stands. Other encodings go to one worker whole. */
const CAN_BE_CUT = /^(utf|windows|iso-8859|koi8)-/

/**
 * Each range but the first begins at a separator. So no word or character is split, and no range begins with bytes
 * that could be taken for a byte-order mark. A pipe or gzip data cannot be entered midway, so it is one whole range.
 */
export function rangesOf({ name, path }, workers, decoding) {
  try {
    const stats = statSync(path)
    if (stats.isDirectory()) throw new Error('is a folder. Name the files in it')
    const whole = { name, path, start: 0, end: Infinity, size: Infinity, decoding, isWhole: true }
    if (!stats.isFile()) return [whole]
    const fd = openSync(path)
    const buffer = Buffer.alloc(HEAD_BYTES)
    const head = fill(fd, buffer, 0)
    if (isGzip(head)) {
      closeSync(fd)
      return [whole]
    }
    refuseBinary(head, decoding)
    // Only the first range has the byte-order mark, so the others must be told.
    const encoding = encodingOf(head, decoding.encoding)
    // Even, so that a cut in UTF-16 falls between code units.
    const step = 2 * Math.ceil(Math.min(Math.max(stats.size / workers, SMALLEST_RANGE), LARGEST_RANGE) / 2)
    const starts = [0]
    for (let at = step; at < stats.size && CAN_BE_CUT.test(encoding); at += step) {
      const offset = findSeparator(fill(fd, buffer, at), encoding)
      if (offset >= 0) starts.push(at + offset)
    }
    closeSync(fd)
    return starts.map((start, i) => {
      const size = (starts[i + 1] ?? stats.size) - start
      // The last range is open: some files, like those in /proc, are longer than their stated size.
      return { name, path, start, end: starts[i + 1] ?? Infinity, size, decoding: { ...decoding, encoding } }
    })
  } catch (error) {
    throw fileError({ name }, error)
  }
}

function findSeparator(bytes, encoding) {
  const width = encoding.startsWith('utf-16') ? 2 : 1
  for (let at = 0; at + width <= bytes.length; at += width) {
    if (SEPARATORS.has(encoding === 'utf-16be' ? bytes.readUIntBE(at, width) : bytes.readUIntLE(at, width))) return at
  }
  return -1
}

/** Reads until the buffer is full or the file ends, and returns the filled part. A pipe's `position` is null. */
export function fill(fd, buffer, position) {
  let length = 0
  while (length < buffer.length) {
    const read = readSync(fd, buffer, length, buffer.length - length, position === null ? null : position + length)
    if (!read) break
    length += read
  }
  return buffer.subarray(0, length)
}

const REASONS = {
  ERR_TOO_LARGE: 'has a word of over 1 MiB. Check that it is text, and --encoding',
  ERR_POOL_FULL: 'has more distinct words than fit in memory (2 GiB at most)',
}

/** An error that names the file, the cause and the way out. `start` is where the range that failed begins. */
export function fileError({ name, start = 0 }, error) {
  if (error.code === 'ERR_ENCODING_INVALID_ENCODED_DATA') {
    const advice = 'Name its encoding, as in --encoding windows-1252, or pass --lossy to count such bytes as U+FFFD'
    return new Error(
      `${name}: its text is not valid ${error.encoding} at byte offset ${start + error.offset}. ${advice}`,
    )
  }
  return new Error(`${name}: ${REASONS[error.code] ?? getSystemErrorMap().get(error.errno)?.[1] ?? error.message}`)
}
