// Tells whether standard input is meant to be counted, when no file is named.
import { once } from 'node:events'
import { fstatSync, readFileSync, readlinkSync } from 'node:fs'
import { basename } from 'node:path'
import { setImmediate, setTimeout } from 'node:timers/promises'
import { warn } from './terminal.js'

const SHELL = /^((a|ba|c|da|k|mk|tc|z)?sh|ksh93|busybox|fish|nu|pwsh)\b/
/** How long a pipe may stay silent before it is taken for idle, by who made it. A shell's has no limit. */
const PATIENCE_MS = { program: 500, unknown: 5000 }

/** A terminal and /dev/null are not input. A redirected file is, and so is a shell's pipe, however slow or empty. */
export async function hasInput() {
  const stats = fstatSync(0)
  if (stats.isFile() || stats.isDirectory()) return true
  if (!stats.isFIFO() && !stats.isSocket()) return false
  // Node gives its children sockets, where nearly every shell makes pipes.
  const maker = makerOfPipe() ?? (stats.isSocket() ? 'program' : 'unknown')
  if (maker === 'shell') return true

  // A program often leaves its child a pipe that it never writes to or closes, so the wait needs an end.
  const isIdle = await staysSilent(PATIENCE_MS[maker])
  if (process.stdin.readableLength) return true
  process.stdin.destroy()
  if (isIdle && stats.isFIFO()) warn('nothing came on standard input, so the sample is counted. To wait, pass -')
  return false
}

/**
 * A pipe is handed down from the process that made it, which is thus the nearest ancestor with another standard input.
 * Only Linux shows that, and only for the user's own processes.
 */
function makerOfPipe() {
  const inputOf = (pid) => readlinkSync(`/proc/${pid}/fd/0`)
  const parentOf = (pid) => readFileSync(`/proc/${pid}/status`, 'utf8').match(/^PPid:\s*(\d+)/m)[1]
  try {
    let pid = process.ppid
    while (inputOf(pid) === inputOf('self')) pid = parentOf(pid)
    // A shell that runs a script takes the script's name, so only its executable tells what it is.
    return SHELL.test(basename(readlinkSync(`/proc/${pid}/exe`))) ? 'shell' : 'program'
  } catch {
    return undefined
  }
}

/** Whether the time passes with neither data nor an end. Data stays in the stream. */
function staysSilent(ms) {
  // After a stall, timers run before input is polled, so the input gets one more turn.
  const timeUp = setTimeout(ms, undefined, { ref: false }).then(() => setImmediate(true))
  return Promise.race([once(process.stdin, 'readable').then(() => false), timeUp])
}
