import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { ISOLATION } from '../../examples/demo/server.js'
import { browserNames, lacksBrowser, launch } from '../support/browsers.js'
import { scenarios } from './scenarios/index.js'
import { serveScenarios } from './site.js'

for (const browserName of browserNames) {
  describe.skipIf(lacksBrowser(browserName, `the scenarios in ${browserName}`))(browserName, () => {
    let browser
    beforeAll(async () => {
      browser = await launch(browserName)
      return () => browser.close()
    })

    /** A new tab. `call(file, name, ...args)` runs a module's export there. */
    async function open(headers) {
      const site = await serveScenarios({ headers })
      const page = await browser.newPage()
      await page.goto(site.url)
      // As text, because the test runner rewrites `import()` in a function.
      const call = (file, name, ...args) =>
        page.evaluate(`import('${site.url}${file}').then((module) => module.${name}(...${JSON.stringify(args)}))`)
      return { call, textUrl: site.textUrl, close: () => page.close().finally(site.close) }
    }

    async function inNewTab(headers, name) {
      const tab = await open(headers)
      onTestFinished(tab.close)
      return tab.call('page-limits.js', name)
    }

    describe('in an isolated page', () => {
      let tab
      beforeAll(async () => {
        tab = await open(ISOLATION)
      })
      afterAll(() => tab.close())

      for (const [name, { expected }] of Object.entries(scenarios)) {
        test(name, async () => {
          const platform = { mayBlock: false, seesExits: false, textUrl: tab.textUrl }
          expect(await tab.call('web-host.js', 'run', name, platform)).toEqual(expected(platform))
        })
      }
    })

    test('without isolation all works but share(), which names both headers', async () => {
      const { isolated, wrong, shareErrors } = await inNewTab({}, 'useAlone')
      expect({ isolated, wrong }).toEqual({ isolated: false, wrong: [] })
      const message = expect.stringMatching(/Cross-Origin-Opener-Policy: same-origin.*Cross-Origin-Embedder-Policy/)
      expect(shareErrors).toEqual(Array(4).fill({ code: 'ERR_NOT_ISOLATED', message }))
    })

    test('a strict content security policy gives an error that names the way out', async () => {
      const headers = { ...ISOLATION, 'Content-Security-Policy': "default-src 'self'" }
      const message = expect.stringContaining("'wasm-unsafe-eval'")
      expect(await inNewTab(headers, 'makeCounter')).toEqual({ code: 'ERR_WASM_BLOCKED', message })
    })

    test("'wasm-unsafe-eval' is all that a policy must allow", async () => {
      const policy = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'"
      const seen = await inNewTab({ ...ISOLATION, 'Content-Security-Policy': policy }, 'useAlone')
      expect(seen).toEqual({ isolated: true, wrong: [], shareErrors: Array(4).fill(null) })
    })

    test('a page that runs out of Wasm memories gets an error that names pools, and its dicts go on', async () => {
      const { made, error, firstCount } = await inNewTab(ISOLATION, 'exhaustMemories')
      expect(error).toEqual({ code: 'ERR_NO_MEMORY', message: expect.stringMatching(/pool.*maxBytes/) })
      expect(made).toBeGreaterThan(50)
      expect(firstCount).toBe(1)
    })
  })
}
