import { once } from 'node:events'
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import * as esbuild from 'esbuild'
import express from 'express'
import * as vite from 'vite'
import { beforeAll, describe, expect, inject, onTestFinished, test, vi } from 'vitest'
import webpack from 'webpack'
import { ISOLATION, serve } from '../../examples/demo/server.js'
import { browserNames, lacksBrowser, launch } from '../support/browsers.js'

const root = join(inject('app'), 'web')

const builders = {
  Vite: (outDir) => vite.build({ root, configFile: false, logLevel: 'warn', build: { outDir, emptyOutDir: true } }),

  async webpack(path) {
    // The library is larger than the 244 KiB at which webpack gives hints about size, as `docs/platforms.md` says.
    const options = { mode: 'production', context: root, entry: './main.js', output: { path }, performance: false }
    const stats = await promisify(webpack)(options)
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

/** Serves a build with no charset in any header, and its script on a page that names none. Resolves to the URL. */
async function serveWithoutCharset(folder) {
  writeFileSync(join(folder, 'no-charset.html'), '<!doctype html><script defer src="main.js"></script>')
  const setHeaders = (response, path) => {
    response.setHeader('Content-Type', path.endsWith('.html') ? 'text/html' : 'text/javascript')
    for (const header of Object.entries(ISOLATION)) response.setHeader(...header)
  }
  const server = express().use(express.static(folder, { setHeaders })).listen(0, '127.0.0.1')
  onTestFinished(() => server.close().closeAllConnections())
  await once(server, 'listening')
  return `http://127.0.0.1:${server.address().port}/`
}

// Its minifier writes an escape in a string as the character itself, which a page in another encoding would read as others.
test("webpack's bundle is all ASCII", async () => {
  const folder = await built('webpack')
  const scripts = readdirSync(folder).filter((name) => name.endsWith('.js'))
  const code = scripts.map((name) => readFileSync(join(folder, name), 'utf8')).join('\n')
  expect(code.includes('ERR_OVERFLOW')).toBe(true)
  expect(code.match(/.{0,30}\P{ASCII}.{0,30}/gu)).toBeNull()
})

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
      return page
    }

    test.each(Object.keys(builders))('a page built by %s counts with its workers', async (name) => {
      const server = await serve({ '/': await built(name) })
      onTestFinished(server.close)
      await expectCounts(server.url)
    })

    test("webpack's bundle runs on a page that declares no charset", async () => {
      const url = await serveWithoutCharset(await built('webpack'))
      const page = await expectCounts(`${url}no-charset.html`)
      expect(await page.evaluate('document.characterSet')).not.toBe('UTF-8')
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
