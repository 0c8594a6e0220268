import { createRequire } from 'node:module'
import { availableParallelism } from 'node:os'
import { resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { hasInput } from './stdin.js'
import { warn } from './terminal.js'

const MAX_WORKERS = 256

export const STDIN = { name: 'standard input' }

const USAGE = `Usage: npm start -- [FILE…] [--workers N] [--top N] [--encoding NAME] [--lossy] [--json]
       COMMAND | npm start

Counts the words of the files, split at white space. Unpacks gzip. The file - is standard input.
With no file, reads a pipe or a redirected file if there is one, and otherwise TypeScript's lib.dom.d.ts.

  --workers N      worker threads (default: one for each core)
  --top N          how many of the most common words to print (default: 10)
  --encoding NAME  of files without a byte-order mark, such as windows-1252 (default: utf-8)
  --lossy          count bytes that are not valid as U+FFFD, instead of stopping; different words may then merge
  --json           print only { "total", "distinct", "top" }; npm start --silent leaves out npm's own banner`

export async function readOptions() {
  const { values, positionals } = parse()
  if (values.help) {
    console.log(USAGE)
    process.exit(0)
  }
  return {
    workers: wholeNumber('--workers', values.workers ?? Math.min(availableParallelism(), MAX_WORKERS), 1, MAX_WORKERS),
    top: wholeNumber('--top', values.top ?? 10, 0, 1e9),
    decoding: { encoding: encodingName(values.encoding ?? 'utf-8'), fatal: !values.lossy },
    json: values.json,
    files: await filesOf(positionals),
  }
}

function parse() {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }]
  const options = { workers: text, top: text, encoding: text, lossy: flag, json: flag, help: { ...flag, short: 'h' } }
  try {
    return parseArgs({ options, allowPositionals: true })
  } catch (error) {
    throw new Error(`${error.message.split(/\.\s/)[0]}. See npm start -- --help`)
  }
}

async function filesOf(names) {
  if (!names.length) return [(await hasInput(warn)) ? STDIN : sampleFile()]
  // npm runs a script in the package's folder, and tells where the user was.
  const base = (process.env.npm_lifecycle_event === 'start' && process.env.INIT_CWD) || '.'
  return names.map((name) => (name === '-' ? STDIN : { name, path: resolve(base, name) }))
}

function sampleFile() {
  return { name: 'lib.dom.d.ts', path: createRequire(import.meta.url).resolve('typescript/lib/lib.dom.d.ts') }
}

function wholeNumber(option, text, least, most) {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text)
  throw new Error(`${option} must be a whole number from ${least} to ${most}, but is '${text}'`)
}

function encodingName(label) {
  try {
    return new TextDecoder(label).encoding
  } catch {
    throw new Error(`--encoding must be a name such as utf-8, utf-16le or windows-1252, but is '${label}'`)
  }
}
