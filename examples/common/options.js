// The arguments that the commands have in common.
import { availableParallelism } from 'node:os'
import { resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { hasInput } from './stdin.js'

const MAX_WORKERS = 256

export const STDIN = { name: 'standard input' }
export const TEXT = { type: 'string' }
export const FLAG = { type: 'boolean' }

const COMMON = { workers: TEXT, top: TEXT, encoding: TEXT, lossy: FLAG, json: FLAG, help: { ...FLAG, short: 'h' } }
const COMMON_USAGE = `
  --workers N        worker threads (default: one for each core)
  --encoding NAME    of files without a byte-order mark, such as windows-1252 (default: utf-8)
  --lossy            read bytes that are not valid as U+FFFD, instead of stopping; different keys may then merge

Gzip is unpacked, and the file - is standard input. Pass --silent to npm to leave out its own banner.
The exit code is 1 if an input cannot be read, and 2 if the arguments are wrong.`

export const usageError = (message) => Object.assign(new Error(message), { exitCode: 2 })

/**
 * Reads the arguments of the command that this npm `script` runs, which has `options` of its own. Those come back in
 * `values`. `inputs` is empty if no file is named and nothing is piped.
 */
export async function readArguments({ script, usage, options }) {
  const { values, positionals } = parse({ ...COMMON, ...options })
  if (values.help) {
    console.log(usage + COMMON_USAGE)
    process.exit(0)
  }
  return {
    values,
    workers: wholeNumber('--workers', values.workers ?? Math.min(availableParallelism(), MAX_WORKERS), 1, MAX_WORKERS),
    top: values.top === undefined ? undefined : wholeNumber('--top', values.top, 0, 1e9),
    decoding: { encoding: encodingName(values.encoding ?? 'utf-8'), fatal: !values.lossy },
    inputs: await inputsOf(positionals, script),
  }
}

function parse(options) {
  try {
    return parseArgs({ options, allowPositionals: true })
  } catch (error) {
    throw usageError(`${error.message.split(/\.\s/)[0]}. See --help`)
  }
}

async function inputsOf(names, script) {
  if (!names.length) return (await hasInput()) ? [STDIN] : []
  // npm runs a script in the package's folder, and tells where the user was.
  const base = (process.env.npm_lifecycle_event === script && process.env.INIT_CWD) || '.'
  return names.map((name) => (name === '-' ? STDIN : { name, path: resolve(base, name) }))
}

function wholeNumber(option, text, least, most) {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text)
  throw usageError(`${option} must be a whole number from ${least} to ${most}, but is '${text}'`)
}

function encodingName(label) {
  try {
    return new TextDecoder(label).encoding
  } catch {
    throw usageError(`--encoding must be a name such as utf-8, utf-16le or windows-1252, but is '${label}'`)
  }
}
