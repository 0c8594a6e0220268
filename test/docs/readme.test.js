import { execFileSync } from 'node:child_process'
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { tempFolder } from '../examples/run.js'
import { outputOf, snippetsOf } from './pages.js'

const root = fileURLToPath(new URL('../..', import.meta.url))
const readme = readFileSync(join(root, 'README.md'), 'utf8')

test('the snippets run as written, and print what their comments say', () => {
  const project = tempFolder()
  mkdirSync(join(project, 'node_modules'))
  symlinkSync(root, join(project, 'node_modules', 'shared-defaultdict'), 'junction')
  const programs = []
  for (const code of snippetsOf(readme)) {
    const [, name] =
      /^\/\/ (\w+\.mjs)\n/.exec(code) ?? expect.fail(`A snippet must start with its file's name:\n${code}`)
    writeFileSync(join(project, name), code)
    const output = outputOf(code)
    if (output) programs.push({ name, output })
  }
  expect(programs.map(({ name }) => name)).toContain('main.mjs')
  const options = { cwd: project, encoding: 'utf8', env: { ...process.env, FORCE_COLOR: '0' } }
  for (const { name, output } of programs) expect(execFileSync(process.execPath, [name], options)).toBe(output)
})

test('the packed file has the name that the README gives', () => {
  const { name, version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  expect(readme).toContain(`${name}-${version}.tgz`)
})
