import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { lacksBrowser, launch } from '../support/browsers.js'

const script = fileURLToPath(new URL('../../examples/demo/serve.js', import.meta.url))
const withPort = (PORT) => ({ env: { ...process.env, PORT }, encoding: 'utf8' })

let url
beforeAll(async () => {
  const server = spawn(process.execPath, [script], withPort('0'))
  url = String(await once(server.stdout, 'data')).match(/http\S+/)[0]
  return () => server.kill()
})

test('the server gives only the page and the library', async () => {
  const paths = ['', 'dist/index.js', 'serve.js', 'dist/..%2fpackage.json', '%']
  const statuses = await Promise.all(paths.map(async (path) => (await fetch(url + path, { method: 'HEAD' })).status))
  expect(statuses).toEqual([200, 200, 404, 404, 404])
})

test('a port that is taken, or is no port, gets a clear message', () => {
  const startOn = (port) => spawnSync(process.execPath, [script], withPort(port))
  expect(startOn(new URL(url).port)).toMatchObject({ status: 1, stderr: expect.stringContaining('Set PORT') })
  expect(startOn('eighty')).toMatchObject({ status: 1, stderr: expect.stringContaining('must be a number') })
})

function dropInPage(name, content, repeats) {
  const dataTransfer = new DataTransfer()
  const data = typeof content === 'string' ? content.repeat(repeats) : Uint8Array.from(content)
  dataTransfer.items.add(new File([data], name))
  document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }))
}

for (const name of ['firefox', 'webkit']) {
  test.skipIf(lacksBrowser(name, `the demo in ${name}`))(`the page counts a dropped file in ${name}`, async () => {
    const browser = await launch(name)
    onTestFinished(() => browser.close())
    const page = await browser.newPage()
    await page.goto(url)
    await page.evaluate(`(${dropInPage})('words.txt', 'a b a ', 20000)`)
    const status = () => page.evaluate("document.getElementById('status').textContent")
    await vi.waitUntil(async () => !(await status()).endsWith('…'), { timeout: 150_000 })
    expect(await status()).toMatch(/^Counted the words of words.txt/)
    expect(await page.evaluate("document.getElementById('counted').textContent")).toBe('60,000')
    await page.close()
  })
}

describe.skipIf(lacksBrowser('chromium', "the demo's page"))('the page', () => {
  let page
  beforeAll(async () => {
    const browser = await launch('chromium')
    page = await browser.newPage()
    page.setDefaultTimeout(150_000)
    await page.setViewport({ width: 360, height: 740 })
    return () => browser.close()
  })
  beforeEach(async () => {
    await page.goto(url)
  })

  const textOf = (selector) => page.$eval(selector, ({ textContent }) => textContent)
  const chart = () => page.$$eval('#chart li', (rows) => rows.map((row) => [...row.children].map((c) => c.textContent)))

  /** Waits until the page is no longer busy, and returns its status. */
  async function outcome() {
    await page.waitForFunction(() => !document.getElementById('status').textContent.endsWith('…'))
    return textOf('#status')
  }

  /** Drops a file of `content`, which is a string or a list of bytes, `repeats` times over. */
  function drop(name, content, repeats = 1) {
    return page.evaluate(dropInPage, name, content, repeats)
  }

  test('by keyboard: counts the events, draws them on the way, and compares', async () => {
    await page.select('#workers', '2')
    await page.evaluate(() => {
      window.topCounts = new Set()
      const chart = document.getElementById('chart')
      const note = () => chart.firstChild && window.topCounts.add(chart.firstChild.textContent)
      new MutationObserver(note).observe(chart, { childList: true })
    })
    await page.keyboard.press('Tab')
    await page.keyboard.press('Enter')
    expect(await outcome()).toBe('Counted 10,000,000 events with 2 workers.')
    expect(await textOf('#counted')).toBe('10,000,000')
    expect(await page.$eval('#progress', ({ value }) => value)).toBe(1)
    expect(await page.evaluate(() => window.topCounts.size)).toBeGreaterThan(1)

    for (const key of ['Tab', 'Tab', 'Tab', 'Space']) await page.keyboard.press(key)
    expect(await outcome()).toMatch(/^Compared .* the counts agree/)
    for (const id of ['#shared-time', '#maps-time']) expect(await textOf(id)).toMatch(/^[\d,]+ ms$/)
  })

  test("a dropped file's words are exact, are shown as text, and fit a phone", async () => {
    const long = 'w'.repeat(150)
    await page.select('#workers', '4')
    await drop('<b>.txt', `<img/src=x> é\t<img/src=x> ${long} <img/src=x>\r\né `, 20_000)
    expect(await outcome()).toBe('Counted the words of <b>.txt with 4 workers.')
    expect(await chart()).toEqual([
      ['<img/src=x>', '60,000'],
      ['é', '40,000'],
      [long, '20,000'],
    ])
    expect(await page.$('img, b')).toBeNull()
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360)
    await page.click('#compare')
    expect(await outcome()).toMatch(/the counts agree/)
  })

  test('a file can be chosen by keyboard', async () => {
    await page.focus('#choose')
    const chooser = page.waitForFileChooser()
    // Lets the driver start to listen for the dialog.
    await page.title()
    await page.keyboard.press('Enter')
    await (await chooser).accept([fileURLToPath(new URL('../../LICENSE', import.meta.url))])
    await page.waitForSelector('#chart li')
    expect(await outcome()).toMatch(/^Counted the words of LICENSE/)
  })

  test.each(['utf8', 'utf16le'])('a byte-order mark is followed: %s', async (encoding) => {
    await drop('marked.txt', [...Buffer.from('\ufeffé é', encoding)])
    await outcome()
    expect(await chart()).toEqual([['é', '2']])
  })

  test('a file in another encoding gets a message, and is counted again under the choice that is made', async () => {
    await drop('old.txt', [0x61, 0x20, 0xea, 0xee, 0xf2, 0xa0, 0xe4, 0xee, 0xec])
    expect(await outcome()).toMatch(/^Failed: old.txt is not valid utf-8 at byte offset 2\. .*encoding.*Lossy/)
    expect(await chart()).toEqual([])
    await page.click('#lossy')
    expect(await outcome()).toMatch(/^Counted/)
    expect((await chart())[1][0]).toMatch(/^\ufffd+$/)
    await page.select('#encoding', 'windows-1251')
    await outcome()
    expect((await chart()).map(([word]) => word)).toEqual(['a', 'дом', 'кот'])
    await page.click('#compare')
    expect(await outcome()).toMatch(/the counts agree/)
  })

  test('UTF-16 with no mark gets a message, and is cut into parts between its characters', async () => {
    await page.evaluate(() => {
      const dataTransfer = new DataTransfer()
      const units = Uint16Array.from('†Ā a\u3000'.repeat(300_000), (unit) => unit.charCodeAt(0))
      dataTransfer.items.add(new File([units], 'wide.txt'))
      document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }))
    })
    expect(await outcome()).toMatch(/^Failed: wide.txt has NUL characters.*encoding/)
    await page.select('#encoding', 'utf-16le')
    await outcome()
    expect(await chart()).toEqual([
      ['a', '300,000'],
      ['†Ā', '300,000'],
    ])
    await page.click('#compare')
    expect(await outcome()).toMatch(/the counts agree/)
  })

  test('an empty file and an endless word each get a message, and a run can be stopped', async () => {
    await drop('empty.txt', '')
    expect(await outcome()).toBe('That file has no words.')
    await drop('endless.txt', 'x', 3_000_000)
    expect(await outcome()).toMatch(/^Failed: .*1 MiB/)
    await page.evaluate(() => {
      for (const id of ['events', 'stop']) document.getElementById(id).click()
    })
    expect(await outcome()).toBe('Stopped.')
  })
})
