import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import { expect, onTestFinished, test } from 'vitest'
import { serve } from '../../examples/demo/server.js'
import { lacksBrowser, launch } from '../support/browsers.js'
import { snippetsOf } from './pages.js'
import { projectOf } from './project.js'

const path = 'docs/platforms.md'
const snippets = snippetsOf(path).filter(({ place }) => place === 'browser')

test.skipIf(lacksBrowser('chromium', "the docs' page"))('the page prints what its comment says', async () => {
  const project = projectOf(path)
  const site = join(project, 'site')
  const entryPoints = snippets.map(({ name }) => join(project, name))
  await build({ entryPoints, outdir: site, bundle: true, format: 'esm' })
  writeFileSync(
    join(site, 'index.html'),
    '<link rel="icon" href="data:,"><script type="module" src="page.js"></script>',
  )
  const server = await serve({ '/': site })
  onTestFinished(() => server.close())
  const browser = await launch('chromium')
  onTestFinished(() => browser.close())

  const page = await browser.newPage()
  const printed = new Promise((resolve) => page.once('console', resolve))
  await page.goto(server.url)
  expect(`${(await printed).text()}\n`).toBe(snippets.find(({ name }) => name === 'page.js').output)
})
