// What the commands print. Results go to standard output, and everything else to standard error.
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'

const { stderr } = process
const isTerminal = stderr.isTTY && process.env.TERM !== 'dumb'
const ERASE_LINE = isTerminal ? '\r\x1b[K' : ''
const LONGEST_SHOWN = 100
const WRITE_LENGTH = 2 ** 16

export const number = (value) => value.toLocaleString('en-US')
export const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? '' : 's'}`
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`

/** A file's text must not steer the terminal. These escapes are valid in JSON too. */
export function printable(text) {
  return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

/** A key as a table shows it. */
export function shortened(text) {
  return printable(text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}…` : text)
}

export function warn(text) {
  console.error(`warning: ${printable(text)}`)
}

export function fail(error) {
  console.error(`error: ${printable(error.message)}`)
  process.exit(error.exitCode ?? 1)
}

/** Prints any number of lines, at the pace of their reader. A reader such as `head` may leave before the end. */
export async function printLines(lines) {
  function* batches() {
    let batch = ''
    for (const line of lines) {
      batch += `${line}\n`
      if (batch.length < WRITE_LENGTH) continue
      yield batch
      batch = ''
    }
    yield batch
  }
  // Each worker has listeners on this stream already, so Node would take those of the pipeline for a leak.
  process.stdout.setMaxListeners(0)
  try {
    await pipeline(Readable.from(batches()), process.stdout)
  } catch (error) {
    if (error.code !== 'EPIPE') throw error
  }
}

/** Shows the bytes and the text that `read()` gives, until the returned function is called. `size` may be infinite. */
export function showProgress(size, read) {
  if (!isTerminal) return () => {}
  const timer = setInterval(() => {
    const [bytes, found] = read()
    const share = bytes <= size && size && size < Infinity ? `${Math.floor((100 * bytes) / size)}%  ` : ''
    const line = `${share}${megabytes(bytes)} read, ${found}`
    // A line that wrapped could not be erased.
    stderr.write(ERASE_LINE + line.slice(0, (stderr.columns || 80) - 1))
  }, 100)
  return () => {
    clearInterval(timer)
    stderr.write(ERASE_LINE)
  }
}

/** The two lines under a table: what was `found` in the inputs, and how fast. */
export function summary(found, inputs, { bytes, seconds, workers }) {
  return [
    `${found}, in ${inputs.length === 1 ? printable(inputs[0].name) : plural(inputs.length, 'file')}`,
    `${megabytes(bytes)} in ${seconds.toFixed(2)} s on ${plural(workers, 'worker')}: ${megabytes(bytes / seconds)}/s`,
  ]
}
