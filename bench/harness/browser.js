// Runs each case on the main thread of a fresh, isolated page.
import { writeFile } from 'node:fs/promises'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { serve } from '../../examples/demo/server.js'
import { launch } from '../../test/support/browsers.js'
import { readText } from './text.js'

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url))

export async function inBrowser(name) {
  const outdir = pathOf('../../build/bench-page')
  const entryPoints = [pathOf('./page.js'), pathOf('./worker.js')]
  // Otherwise `tsconfig.json` would lead to the source, whose names are not those of the embedded engine.
  const alias = { 'shared-defaultdict': pathOf('../../dist/index.js') }
  await build({ entryPoints, outdir, alias, bundle: true, format: 'esm', external: ['node:*'], logLevel: 'error' })
  await writeFile(`${outdir}/index.html`, '<!doctype html><script type="module" src="page.js"></script>')
  await writeFile(`${outdir}/text.txt`, readText())
  const server = await serve({ '/': outdir })
  const browser = await launch(name, { args: name === 'chromium' ? ['--js-flags=--expose-gc'] : [] })
  const [version] = (await browser.version()).match(/\d+/)
  return {
    name: `${name[0].toUpperCase()}${name.slice(1)} ${version}`,
    async run(id, options) {
      const context = await browser.createBrowserContext()
      try {
        const page = await context.newPage()
        await page.goto(server.url)
        return await page.evaluate((...args) => globalThis.runCase(...args), id, options)
      } finally {
        await context.close()
      }
    },
    close: () => Promise.all([browser.close(), server.close()]),
  }
}
