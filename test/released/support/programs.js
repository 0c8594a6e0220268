import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

export const programPath = (name) => fileURLToPath(new URL(`../programs/${name}`, import.meta.url))

/** Runs a file of `programs/` in a new process, and returns the JSON that it prints. */
export async function runProgram(name, { args = [], flags = [] } = {}) {
  const { stdout } = await promisify(execFile)(process.execPath, [...flags, programPath(name), ...args])
  return JSON.parse(stdout)
}
