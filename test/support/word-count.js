import { execFile } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { afterAll, expect } from 'vitest'

export const MAIN = fileURLToPath(new URL('../../examples/word-count/main.js', import.meta.url))

/** Standard input gets `input` and its end. Without `input` it stays open and idle. */
export function run(command, args, { input, ...options } = {}) {
  return new Promise((resolve) => {
    const child = execFile(command, args, { maxBuffer: 2 ** 28, ...options }, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    )
    if (input !== undefined) child.stdin.end(input)
  })
}

export const wordCount = (...args) => run(process.execPath, [MAIN, ...args.map(String)])

/** Runs a line of shell, in which `count` is the word count with --json, and `$1` onwards are `args`. */
export function inShell(line, ...args) {
  const env = { ...process.env, NODE: process.execPath, MAIN }
  return run('sh', ['-c', `count() { "$NODE" "$MAIN" --json "$@"; }; ${line}`, 'sh', ...args], { env })
}

/** The result of a run with --json that names the sample. */
export async function countSample() {
  const result = await wordCount(createRequire(import.meta.url).resolve('typescript/lib/lib.dom.d.ts'), '--json')
  expect(JSON.parse(result.stdout).total).toBeGreaterThan(100_000)
  return result
}

/** The result of a quiet run with --json that found these `[word, count]` pairs. */
export function counted(...top) {
  const total = top.reduce((sum, [, count]) => sum + count, 0)
  return { status: 0, stdout: `${JSON.stringify({ total, distinct: top.length, top })}\n`, stderr: '' }
}

/** A folder that lasts as long as the test file, and a function that writes a file there and returns its path. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'word-count-'))
  afterAll(() => rmSync(folder, { recursive: true }))
  const write = (name, content) => {
    writeFileSync(join(folder, name), content)
    return join(folder, name)
  }
  return { folder, write }
}
