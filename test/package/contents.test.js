import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import { publint } from 'publint'
import { expect, inject, test } from 'vitest'
import { installed, run } from './support/commands.js'

const app = inject('app')
const tarball = inject('tarball')

test.each(['express-rate-limit', 'fastify-rate-limit', 'keyv', 'prom-client'])(
  'the adapter for %s is one small file in each format, which loads neither the library nor its host',
  async (host) => {
    for (const contents of [`export * from 'shared-defaultdict/${host}'`, `require('shared-defaultdict/${host}')`]) {
      const stdin = { contents, resolveDir: app }
      const { metafile, outputFiles } = await build({ stdin, bundle: true, minify: true, metafile: true, write: false })
      expect(Object.keys(metafile.inputs)).toEqual([expect.stringContaining(`dist/adapters/${host}.`), '<stdin>'])
      expect(outputFiles[0].contents.length).toBeLessThan(6000)
    }
  },
)

test('the main entry has nothing of the adapters', () => {
  const sources = (file) => readFileSync(join(app, 'node_modules/shared-defaultdict/dist', file), 'utf8')
  expect(sources('adapters/keyv.js')).toContain('// src/adapters/')
  for (const file of ['index.js', 'index.cjs']) expect(sources(file)).not.toContain('// src/adapters/')
})

test('installing it brings no other package', () => {
  const { packages } = JSON.parse(readFileSync(join(app, 'package-lock.json'), 'utf8'))
  expect(Object.keys(packages)).toEqual(['', 'node_modules/shared-defaultdict'])
})

test('publint has no warning', async () => {
  const pack = { tarball: new Uint8Array(readFileSync(tarball)).buffer }
  expect((await publint({ pack, level: 'warning' })).messages).toEqual([])
})

test('its types resolve in every module mode', async () => {
  const report = await run(app, process.execPath, installed('.bin/attw'), '--no-definitely-typed', tarball)
  expect(report).toContain('No problems found')
})

test('each host is an optional peer', () => {
  const manifest = JSON.parse(readFileSync(join(app, 'node_modules/shared-defaultdict/package.json'), 'utf8'))
  const hosts = ['@fastify/rate-limit', 'express-rate-limit', 'keyv', 'prom-client']
  expect(Object.keys(manifest.peerDependencies)).toEqual(hosts)
  expect(manifest.peerDependenciesMeta).toEqual(Object.fromEntries(hosts.map((host) => [host, { optional: true }])))
})
