import { copyFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import * as esbuild from 'esbuild'
import * as vite from 'vite'
import { beforeAll, describe, expect, inject, onTestFinished, test, vi } from 'vitest'
import webpack from 'webpack'
import { ISOLATION, serve } from '../../examples/demo/server.js'
import { browserNames, lacksBrowser, launch } from '../support/browsers.js'

const root = join(inject('app'), 'web')

const builders = {
  Vite: (outDir) => vite.build({ root, configFile: false, logLevel: 'warn', build: { outDir, emptyOutDir: true } }),

  async webpack(path) {
    const stats = await promisify(webpack)({ mode: 'production', context: root, entry: './main.js', output: { path } })
    const { errors, warnings } = stats.toJson()
    expect([...errors, ...warnings]).toEqual([])
    copyFileSync(join(root, 'index.html'), join(path, 'index.html'))
  },

  async esbuild(outdir) {
    const entryPoints = [join(root, '*.js')]
    const { warnings } = await esbuild.build({ entryPoints, outdir, bundle: true, minify: true, format: 'esm' })
    expect(warnings).toEqual([])
    copyFileSync(join(root, 'index.html'), join(outdir, 'index.html'))
  },
}

const builds = {}

/** Builds once for all browsers, and resolves to the folder. */
function built(name) {
  const folder = join(inject('scratch'), name)
  builds[name] ??= builders[name](folder).then(() => folder)
  return builds[name]
}

for (const browserName of browserNames) {
  describe.skipIf(lacksBrowser(browserName, `the bundled pages in ${browserName}`))(`in ${browserName}`, () => {
    let browser
    beforeAll(async () => {
      browser = await launch(browserName)
      return () => browser.close()
    })

    async function expectCounts(url) {
      const page = await browser.newPage()
      onTestFinished(() => page.close())
      // WebKit's driver does not report a page's errors.
      const failed = new Promise((_, reject) => page.on?.('pageerror', reject))
      await page.goto(url)
      const output = () => page.evaluate("document.querySelector('output').textContent")
      const text = await Promise.race([failed, vi.waitFor(output, { timeout: 120_000 })])
      expect(text).toBe(JSON.stringify({ hits: { hit: 20_000 }, routes: { '/home': { 200: 2 } } }))
    }

    test.each(Object.keys(builders))('a page built by %s counts with its workers', async (name) => {
      const server = await serve({ '/': await built(name) })
      onTestFinished(server.close)
      await expectCounts(server.url)
    })

    test("a page from Vite's dev server does so too", async () => {
      // Without `no-store`, WebKit often fails to start the second of two workers that import the same module.
      const options = { host: '127.0.0.1', port: 0, headers: { ...ISOLATION, 'Cache-Control': 'no-store' } }
      const server = await vite.createServer({ root, configFile: false, logLevel: 'warn', server: options })
      onTestFinished(() => server.close())
      await server.listen()
      await expectCounts(server.resolvedUrls.local[0])
    })
  })
}
