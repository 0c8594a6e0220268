import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import * as library from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { outputOf, REFERENCE, readPage, snippetsOf } from './pages.js'

const root = fileURLToPath(new URL('../..', import.meta.url))
const snippets = REFERENCE.flatMap((page) =>
  snippetsOf(readPage(page)).map((code, index) => ({ page, number: index + 1, code })),
)

test.each(snippets)('snippet $number of $page runs as written, and prints what its comments say', ({ code }) => {
  const options = { cwd: root, input: code, encoding: 'utf8', stdio: 'pipe', env: { ...process.env, FORCE_COLOR: '0' } }
  expect(execFileSync(process.execPath, ['--input-type=module'], options)).toBe(outputOf(code))
})

test('every class and kind is used in a snippet', () => {
  const isUsed = (name) => snippets.some(({ code }) => new RegExp(`(?<![.\\w])${name}\\(`).test(code))
  expect(Object.keys(library).filter((name) => !isUsed(name))).toEqual([])
})
