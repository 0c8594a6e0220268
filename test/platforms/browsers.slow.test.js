import * as lib from 'shared-defaultdict'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { ISOLATION } from '../../examples/demo/server.js'
import { browserNames, lacksBrowser, launch } from '../support/browsers.js'
import { scenarios } from './scenarios/index.js'
import { sampleDict } from './scenarios/saved.js'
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
      // WebKitGTK takes from an option what other browsers take from the headers.
      const own =
        browserName === 'webkit' && !Object.keys(headers).length && (await launch('webkit', { sharedMemory: false }))
      if (own) onTestFinished(own.close)
      const page = await (own || browser).newPage()
      await page.goto(site.url)
      // As text, because the test runner rewrites `import()` in a function.
      const call = (file, name, ...args) =>
        page.evaluate(`import('${site.url}${file}').then((module) => module.${name}(...${JSON.stringify(args)}))`)
      return { page, call, url: site.url, textUrl: site.textUrl, close: () => page.close().finally(site.close) }
    }

    async function callInNewTab(headers, ...call) {
      const tab = await open(headers)
      onTestFinished(tab.close)
      return tab.call(...call)
    }

    const inNewTab = (headers, name) => callInNewTab(headers, 'page-limits.js', name)
    const withWorkers = (...call) => callInNewTab(ISOLATION, 'deaths.js', ...call)

    describe('in an isolated page', () => {
      let tab
      beforeAll(async () => {
        tab = await open(ISOLATION)
      })
      afterAll(() => tab.close())

      for (const [name, { expected }] of Object.entries(scenarios)) {
        test(name, async () => {
          const platform = { mayBlock: false, seesExits: true, textUrl: tab.textUrl }
          expect(await tab.call('web-host.js', 'run', name, platform)).toEqual(expected(platform))
        })
      }

      test('its saved bytes merge in Node', async () => {
        const merged = sampleDict(lib, [0])
        merged.merge(Uint8Array.from(await tab.call('web-host.js', 'savedSample', [1])), { scalars: 'replace' })
        expect(merged.read()).toStrictEqual(sampleDict(lib, [0, 1]).read())
      })
    })

    describe('when a worker ends', () => {
      test('50 that are terminated at random moments are each released, and none before its last step', async () => {
        expect(await withWorkers('terminateAtRandom', 5, 10)).toEqual({
          heldWhileAlive: 50,
          abandoned: 50,
          oncePassedOn: 50,
          stillAfterRelease: 50,
          addsKept: 50,
          worked: true,
          overlaps: 0,
          locksLeft: 0,
          threads: 1,
        })
      })

      test('its record serves the next worker, whether it was terminated or closed itself', async () => {
        const used = await withWorkers('usedAfterEachWorker')
        // A record is 4,096 bytes. The index of the locks varies by a few hundred.
        expect(Math.max(...used) - used[0]).toBeLessThan(1024)
      })

      // Only WebKit has crashed so.
      test.runIf(browserName === 'webkit')('the page survives 90 that are terminated as they answer', async () => {
        expect(await withWorkers('terminateAtTheAnswer', 30, 3)).toBe(90)
      })

      test('no live worker is released', async () => {
        expect(await withWorkers('liveWorkersReleased')).toEqual({ released: [], threads: 7 })
      })

      // Chromium does not send a worker's request for a Web Lock until that worker's event loop has run.
      test.skipIf(browserName === 'chromium')('it is released though its event loop never ran', async () => {
        expect(await withWorkers('neverYields')).toBe(true)
      })

      // Only WebKit reliably keeps such a page.
      test.runIf(browserName === 'webkit')('it is released after the page was in the back/forward cache', async () => {
        const tab = await open(ISOLATION)
        onTestFinished(tab.close)
        await tab.call('deaths.js', 'holdAcrossNavigation')
        await tab.page.goto(`${tab.url}?elsewhere`)
        await tab.page.goBack()
        expect(await tab.call('deaths.js', 'endAfterNavigation')).toEqual({ heldWhileAlive: true, abandoned: true })
      })

      test.each([
        ['a page that has dropped the pool releases it for a worker that is blocked', 'pageReleasesForABlockedWorker'],
        ['another worker releases it, if the page does not use the library', 'workerReleasesAWorker'],
        ['it is released in a pool that the page attaches to afterwards', 'attachAfterTheEnd'],
      ])('%s', async (_, name) => expect(await withWorkers(name)).toBe(true))
    })

    // Uncollected pools would use up WebKit's memories within 100 jobs, and Chromium's after about 1,000.
    const jobs = browserName === 'webkit' ? 500 : 1500
    test(`${jobs} pools in turn are sent to one worker and dropped`, async () => {
      expect(await withWorkers('dropPools', jobs)).toBe(jobs)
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
      expect(made).toBeGreaterThan(browserName === 'webkit' ? 10 : 50)
      expect(firstCount).toBe(1)
    })
  })
}
