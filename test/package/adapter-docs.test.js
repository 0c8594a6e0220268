import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, inject, test } from 'vitest'
import { checkout, run } from './support/commands.js'

const app = inject('app')
const page = readFileSync(join(checkout, 'docs/adapters.md'), 'utf8')
const examples = Array.from(page.matchAll(/^```js\n(.*?)^```/gms), ([, code]) => code)

test.each([...examples.entries()])('example %i of docs/adapters.md prints what its comments say', async (i, code) => {
  const output = Array.from(code.matchAll(/console\.log\(.*\) \/\/ (.*\n)/g), ([, line]) => line).join('')
  expect(output).not.toBe('')
  writeFileSync(join(app, `example-${i}.js`), code)
  expect(await run(app, process.execPath, `example-${i}.js`)).toBe(output)
})

test('the page has an example for each adapter, and names all that it exports', () => {
  const folder = join(app, 'node_modules/shared-defaultdict')
  const { exports } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  const adapters = Object.entries(exports).filter(([, entry]) => entry.import?.types.includes('adapters'))
  expect(adapters).toHaveLength(4)
  for (const [path, entry] of adapters) {
    expect(examples.join()).toContain(`'shared-defaultdict${path.slice(1)}'`)
    const [, names] = /^export { (.*) }/m.exec(readFileSync(join(folder, entry.import.types), 'utf8'))
    for (const name of names.replaceAll('type ', '').split(', '))
      expect(page).toMatch(new RegExp(`\`(new )?${name}\\b`))
  }
})
