// The linter keeps the folders of `src/` in order, and the engine behind `src/engine/`. A rule whose pattern matches nothing
// would pass in silence, so this lints a tree of files that break each rule, and of files that keep it.
import { spawnSync } from 'node:child_process'
import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { tempFolder } from '../examples/run.js'

const ORDER = ['support', 'engine', 'threads', 'locks', 'kinds', 'bulk', 'saved', 'api']
const FOLDERS = [...ORDER, 'adapters']

const root = new URL('../../', import.meta.url)
const biome = createRequire(root).resolve('@biomejs/biome/bin/biome')

/** Lints each `[folder, code]` as a file in that folder of `src/`. Returns those that the rule rejects. */
function rejectedBy(rule, cases) {
  const tree = tempFolder()
  for (const name of ['biome.json', '.gitignore', 'src/boundary.grit']) cpSync(new URL(name, root), join(tree, name))
  const paths = cases.map(([folder], i) => `src/${folder}/case-${i}.ts`)
  for (const [i, path] of paths.entries()) {
    mkdirSync(dirname(join(tree, path)), { recursive: true })
    writeFileSync(join(tree, path), `${cases[i][1]}\n`)
  }
  const args = [biome, 'lint', '--reporter=github', '--max-diagnostics=none']
  const { stdout } = spawnSync(process.execPath, args, { cwd: tree, encoding: 'utf8' })
  const errors = stdout.split('\n').filter((line) => line.startsWith(`::error title=${rule},`))
  return cases.filter((_, i) => errors.some((line) => line.includes(`case-${i}.ts,`)))
}

const IMPORTS = 'lint/style/noRestrictedImports'
const importOf = (path) => `import { name } from '${path}'\nexport const copy = name`
const inEachFolder = (codes) => FOLDERS.flatMap((folder) => codes.map((code) => [folder, code]))
const isOutsideEngine = ([folder]) => folder !== 'engine'

test('every folder of src/ has a place in the order', () => {
  const entries = readdirSync(new URL('src', root), { withFileTypes: true })
  const folders = entries.filter((entry) => entry.isDirectory()).map(({ name }) => name)
  expect(folders.sort()).toEqual([...FOLDERS].sort())
})

test('a folder may import only those before it, and an adapter none', () => {
  const cases = FOLDERS.flatMap((folder) =>
    FOLDERS.filter((other) => other !== folder).map((other) => [folder, importOf(`../${other}/file`), other]),
  )
  const isWrong = ([folder, , other]) => folder === 'adapters' || FOLDERS.indexOf(other) > FOLDERS.indexOf(folder)
  expect(rejectedBy(IMPORTS, cases)).toEqual(cases.filter(isWrong))
})

test('no folder may import the entry point', () => {
  const cases = inEachFolder([importOf('../index')])
  expect(rejectedBy(IMPORTS, cases)).toEqual(cases)
})

test('only src/engine/ may import the ABI, the types of the exports or the general path', () => {
  const paths = ['../../assembly/abi', '../../assembly/memory/words', '../../build/engine', '../engine/call']
  const cases = inEachFolder(paths.map(importOf))
  expect(rejectedBy(IMPORTS, cases)).toEqual(cases.filter(isOutsideEngine))
})

test("only src/engine/ may name the exports, the call buffer or the pool's bytes", () => {
  const uses = (name) => [
    `export const use = (node) => node.${name}`,
    `export const use = ({ ${name} }) => 0`,
    `export const use = ({ ${name}: renamed }) => renamed`,
  ]
  const cases = inEachFolder(['wasm', 'callBuffer', 'poolBytes'].flatMap(uses))
  expect(rejectedBy('plugin', [...cases, ...inEachFolder(uses('root'))])).toEqual(cases.filter(isOutsideEngine))
})
