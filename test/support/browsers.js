// Finding and starting the browsers that are installed here, for tests and benchmarks.
import { accessSync, constants } from 'node:fs'
import { delimiter, join } from 'node:path'
import puppeteer from 'puppeteer-core'
import { launchWebKit } from './webkit.js'

const BROWSERS = {
  chromium: { setting: 'CHROMIUM_PATH', commands: ['chromium', 'chromium-browser', 'google-chrome'] },
  firefox: { setting: 'FIREFOX_PATH', commands: ['firefox-esr', 'firefox'] },
  webkit: { setting: 'WEBKIT_DRIVER_PATH', commands: ['WebKitWebDriver'] },
}

export const browserNames = Object.keys(BROWSERS)

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK)
    return true
  } catch {
    return false
  }
}

/** The path of a browser, or of WebKit's driver, from its setting or the PATH; or `undefined`. */
export function findBrowser(name) {
  const { setting, commands } = BROWSERS[name]
  const chosen = process.env[setting]
  if (chosen && !isExecutable(chosen)) throw new Error(`${setting} is ${chosen}, which is not an executable file`)
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean)
  return chosen || commands.flatMap((command) => folders.map((folder) => join(folder, command))).find(isExecutable)
}

function notFound(name) {
  const { setting, commands } = BROWSERS[name]
  return `${commands[0]} is not on the PATH. Install it, or set ${setting}`
}

/** For `describe.skipIf`: true, with a message, if the browser is missing. Under REQUIRE_TOOLS=1 it throws instead. */
export function lacksBrowser(name, what) {
  if (findBrowser(name)) return false
  if (process.env.REQUIRE_TOOLS === '1') throw new Error(notFound(name))
  // Not `console`: a test runner may drop the log of a file in which no test ran.
  process.stderr.write(`Skipped ${what}: ${notFound(name)}.\n`)
  return true
}

/**
 * Starts a browser with no window. Address its pages by 127.0.0.1, since it may look up no host name. Returns
 * Puppeteer's browser, or for WebKit a small part of one.
 */
export function launch(name, { args = [], ...options } = {}) {
  const executablePath = findBrowser(name)
  if (!executablePath) throw new Error(notFound(name))
  const common = { executablePath, headless: true, timeout: 120_000, protocolTimeout: 600_000, ...options }
  if (name === 'webkit') return launchWebKit(common)
  if (name === 'firefox') {
    const extraPrefsFirefox = { 'network.dns.disabled': true, 'network.proxy.type': 0, ...options.extraPrefsFirefox }
    return puppeteer.launch({ ...common, browser: 'firefox', args, extraPrefsFirefox })
  }
  const flags = [
    '--disable-gpu',
    '--disable-quic',
    '--no-first-run',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
    '--no-proxy-server',
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    // Chromium will not start as root with its sandbox.
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
  ]
  return puppeteer.launch({ ...common, args: [...flags, ...args] })
}
