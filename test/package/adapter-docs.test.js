import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, inject, test } from 'vitest'
import { readPage, snippetsOf } from '../docs/pages.js'
import { run } from './support/commands.js'

const app = inject('app')
const page = readPage('docs/adapters.md')
const examples = snippetsOf('docs/adapters.md').filter(({ place }) => place === 'adapter')

test.each(examples)('$name of docs/adapters.md prints what its comments say', async ({ name, code, output }) => {
  expect(output).not.toBe('')
  writeFileSync(join(app, name), code)
  expect(await run(app, process.execPath, name)).toBe(output)
})

test('the page has an example for each adapter, and names all that it exports', () => {
  const folder = join(app, 'node_modules/shared-defaultdict')
  const { exports } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  const adapters = Object.entries(exports).filter(([, entry]) => entry.import?.types.includes('adapters'))
  expect(adapters).toHaveLength(4)
  for (const [path, entry] of adapters) {
    expect(examples.map(({ code }) => code).join()).toContain(`'shared-defaultdict${path.slice(1)}'`)
    const [, names] = /^export { (.*) }/m.exec(readFileSync(join(folder, entry.import.types), 'utf8'))
    for (const name of names.replaceAll('type ', '').split(', '))
      expect(page).toMatch(new RegExp(`\`(new )?${name}\\b`))
  }
})
