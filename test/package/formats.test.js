import { cpSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { build } from 'esbuild'
import { expect, inject, test } from 'vitest'
import { checkout, run, runNode } from './support/commands.js'
import { installApp } from './support/install.js'

const app = inject('app')
const counted = { copies: 2, threads: 1, hits: { hit: 20_001 }, neighbour: 1 }

test.each(['import', 'require'])('a handle made by %s serves both formats, here and in workers', async (format) => {
  expect(await runNode(app, 'formats/main.cjs', format)).toEqual(counted)
})

test('each adapter, in either format, takes an object of either format', async () => {
  const used = { express: 1, fastify: 2, keyv: 'text', prometheus: 2 }
  expect(await runNode(app, 'formats/adapters.cjs')).toEqual([used, used, used, used])
})

test("the adapters fit their hosts' types, as ESM and as CommonJS", async () => {
  const tsc = createRequire(checkout).resolve('typescript/bin/tsc')
  cpSync(join(app, 'formats/adapters.ts'), join(app, 'formats/adapters-as-commonjs.cts'))
  const options = '--noEmit --strict --skipLibCheck --module nodenext --target es2022 --types node'.split(' ')
  const files = ['formats/adapters.ts', 'formats/adapters-as-commonjs.cts']
  expect(await run(app, process.execPath, tsc, ...options, ...files)).toBe('')
})

test('in Node, loading the library only starts to watch for workers, once for both formats', async () => {
  const { byLoading, byUse, listeners } = await runNode(app, 'formats/side-effects.js')
  expect(byLoading).toEqual([expect.stringMatching(/^Symbol\(shared-defaultdict /), 'worker'])
  expect(listeners).toBe(1)
  expect(byUse).toEqual(expect.arrayContaining(['WebAssembly', 'crypto']))
})

test('without Node, loading the library does nothing', async () => {
  const { byLoading, byUse } = await runNode(app, 'formats/side-effects.js', 'without-node')
  expect(byLoading).toEqual([])
  expect(byUse).toContain('WebAssembly')
})

test('a bundler keeps an import that is only there to watch for workers', async () => {
  const contents = "import 'shared-defaultdict'; console.log(process.listenerCount('worker'))"
  const outfile = join(inject('scratch'), 'bare-import.mjs')
  await build({ stdin: { contents, resolveDir: app }, bundle: true, minify: true, format: 'esm', outfile })
  expect(await runNode(app, outfile)).toBe(1)
})

test('the last commit installs from a git URL', async () => {
  const folder = join(inject('scratch'), 'from-git')
  await installApp(folder, `git+${pathToFileURL(join(checkout, '.git'))}`)
  expect(await runNode(folder, 'formats/main.cjs', 'import')).toEqual(counted)
})

test('it works inside a jsdom window', async () => {
  expect(await runNode(app, 'jsdom.js')).toEqual({ otherRealm: true, hits: { é: 5 }, numbers: { 7: 2 }, wrong: [] })
})
