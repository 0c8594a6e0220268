// All that the word count prints. Results go to standard output, and everything else to standard error.
const { stderr } = process
const isTerminal = stderr.isTTY && process.env.TERM !== 'dumb'
const ERASE_LINE = isTerminal ? '\r\x1b[K' : ''
const LONGEST_SHOWN = 100

const number = (value) => value.toLocaleString('en-US')
const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? '' : 's'}`
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`

/** A file's text must not steer the terminal. These escapes are valid in JSON too. */
function printable(text) {
  return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

export function warn(text) {
  console.error(`warning: ${text}`)
}

export function fail(error) {
  console.error(`error: ${printable(error.message)}`)
  process.exit(1)
}

/** Shows `read()`'s bytes and distinct words until the returned function is called. A pipe's `size` is infinite. */
export function showProgress(size, read) {
  if (!isTerminal) return () => {}
  const timer = setInterval(() => {
    const [bytes, distinct] = read()
    const share = bytes <= size && size && size < Infinity ? `${Math.floor((100 * bytes) / size)}%  ` : ''
    const line = `${share}${megabytes(bytes)} read, ${plural(distinct, 'distinct word')}`
    // A line that wrapped could not be erased.
    stderr.write(ERASE_LINE + line.slice(0, (stderr.columns || 80) - 1))
  }, 100)
  return () => {
    clearInterval(timer)
    stderr.write(ERASE_LINE)
  }
}

export function printJson(result) {
  console.log(printable(JSON.stringify(result)))
}

export function printTable({ total, distinct, top }, { files, bytes, seconds, workers }) {
  const width = number(top[0]?.[1] ?? 0).length
  const rows = top.map(([word, count]) => {
    const shown = word.length > LONGEST_SHOWN ? `${word.slice(0, LONGEST_SHOWN)}…` : word
    return `${number(count).padStart(width)}  ${printable(shown)}`
  })
  if (rows.length) console.log(`${rows.join('\n')}\n`)
  const source = files.length === 1 ? printable(files[0].name) : plural(files.length, 'file')
  console.log(`${plural(total, 'word')}, ${number(distinct)} distinct, in ${source}`)
  console.log(
    `${megabytes(bytes)} in ${seconds.toFixed(2)} s on ${plural(workers, 'worker')}: ${megabytes(bytes / seconds)}/s`,
  )
}
