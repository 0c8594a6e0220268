// WebKitGTK through its WebDriver server, behind the few members of Puppeteer's browser and page that the tests use.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Builder } from 'selenium-webdriver'
import { waitForServer } from 'selenium-webdriver/http/util.js'
import { findFreePort } from 'selenium-webdriver/net/portprober.js'

const IS_LOADED = "return location.protocol === 'http:' && document.readyState === 'complete'"

/** Starts the server on a display of its own, since WebKitGTK has no headless mode. */
async function startServer(driverPath, timeout, sharedMemory) {
  const port = await findFreePort('127.0.0.1')
  const home = mkdtempSync(join(tmpdir(), 'webkit-'))
  const env = {
    ...process.env,
    // WebKitGTK hides shared memory even from an isolated page without this option, and with it from no page.
    JSC_useSharedArrayBuffer: String(+sharedMemory),
    XDG_CACHE_HOME: home,
    XDG_DATA_HOME: home,
    TMPDIR: home,
  }
  // In a process group of its own, so that one signal ends the display, the server and the browser.
  const args = ['--auto-servernum', driverPath, '--host=127.0.0.1', `--port=${port}`]
  const child = spawn('xvfb-run', args, { env, detached: true, stdio: 'ignore' })
  await once(child, 'spawn')
  const stop = () => {
    process.off('exit', stop)
    if (child.exitCode === null) process.kill(-child.pid)
    rmSync(home, { recursive: true, force: true, maxRetries: 5 })
  }
  process.on('exit', stop)
  const url = `http://127.0.0.1:${port}`
  await waitForServer(url, timeout)
  return { url, stop }
}

/** Each page is a browser of its own, and only one can be open at a time. `evaluate` takes an expression. */
export async function launchWebKit({ executablePath, timeout, protocolTimeout, sharedMemory = true }) {
  const { url, stop } = await startServer(executablePath, timeout, sharedMemory)
  let version
  return {
    async newPage() {
      const capabilities = { browserName: 'MiniBrowser', timeouts: { script: protocolTimeout } }
      const driver = await new Builder()
        .disableEnvironmentOverrides()
        .usingServer(url)
        .withCapabilities(capabilities)
        .build()
      version = (await driver.getCapabilities()).getBrowserVersion()
      // The server can answer a navigation before the page's modules have run.
      const loaded = () => driver.wait(() => driver.executeScript(IS_LOADED), timeout, 'The page did not load', 10)
      return {
        goto: (address) => driver.get(address).then(loaded),
        goBack: () => driver.navigate().back().then(loaded),
        evaluate: (expression) => driver.executeScript(`return ${expression}`),
        close: () => driver.quit(),
      }
    },
    version: async () => `WebKitGTK/${version}`,
    close: async () => stop(),
  }
}
