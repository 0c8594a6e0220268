import { execFileSync } from 'node:child_process'
import * as library from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { PAGES, REFERENCE, readPage, snippetsOf } from './pages.js'
import { projectOf } from './project.js'

const snippets = PAGES.flatMap(snippetsOf)

test.each(snippets.filter(({ place, output }) => place === 'node' && output))(
  '$name of $path runs as written, and prints what its comments say',
  ({ path, name, output }) => {
    const options = { cwd: projectOf(path), encoding: 'utf8', stdio: 'pipe', env: { ...process.env, FORCE_COLOR: '0' } }
    expect(execFileSync(process.execPath, [name], options)).toBe(output)
  },
)

test('a snippet that prints nothing is loaded by one that does', () => {
  const isLoaded = ({ path, name }) =>
    snippetsOf(path).some(({ code, output }) => output && code.includes(`'./${name}'`))
  expect(snippets.filter((snippet) => !snippet.output && !isLoaded(snippet))).toEqual([])
})

test('no two snippets of a page have one name', () => {
  expect(new Set(snippets.map(({ path, name }) => `${path} ${name}`)).size).toBe(snippets.length)
})

test('the snippets for browsers and adapters are on the pages that their tests read', () => {
  const others = snippets.filter(({ place }) => place !== 'node').map(({ place, path }) => `${place} ${path}`)
  expect(new Set(others)).toEqual(new Set(['adapter docs/adapters.md', 'browser docs/platforms.md']))
})

test('every class and kind is used in a snippet of the reference', () => {
  const code = REFERENCE.flatMap(snippetsOf).map(({ code }) => code)
  const isUsed = (name) => new RegExp(`(?<![.\\w])${name}\\(`).test(code.join())
  expect(Object.keys(library).filter((name) => !isUsed(name))).toEqual([])
})

test('the packed file has the name that the README gives', () => {
  const { name, version } = JSON.parse(readPage('package.json'))
  expect(readPage('README.md')).toContain(`${name}-${version}.tgz`)
})
