import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync, readFileSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { gzipSync } from 'node:zlib'
import { beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { lacksBrowser, launch } from '../support/browsers.js'
import { scratch } from '../support/word-count.js'

const script = fileURLToPath(new URL('../../examples/demo/serve.js', import.meta.url))
const withPort = (PORT) => ({ env: { ...process.env, PORT }, encoding: 'utf8' })

let url
beforeAll(async () => {
  const server = spawn(process.execPath, [script], withPort('0'))
  url = String(await once(server.stdout, 'data')).match(/http\S+/)[0]
  return () => server.kill()
})

test('the server gives only the page and the library', async () => {
  const paths = ['', 'dist/index.js', 'common/csv.js', 'common/read.js', 'serve.js', 'dist/..%2fpackage.json', '%']
  const statuses = await Promise.all(paths.map(async (path) => (await fetch(url + path, { method: 'HEAD' })).status))
  expect(statuses).toEqual([200, 200, 200, 404, 404, 404, 404])
})

test('a port that is taken, or is no port, gets a clear message', () => {
  const startOn = (port) => spawnSync(process.execPath, [script], withPort(port))
  expect(startOn(new URL(url).port)).toMatchObject({ status: 1, stderr: expect.stringContaining('Set PORT') })
  expect(startOn('eighty')).toMatchObject({ status: 1, stderr: expect.stringContaining('must be a number') })
})

const { folder, write } = scratch()
const SALES = 'shop,year,price\n"north, upper",2024,1.5\nsouth,2024,10\n"north, upper",2025,2.5\nsouth,2024,\n'

/** Runs in the page. A file of `repeats` references to one Blob takes no room, however large it is. */
function dropInPage(name, header, content, repeats) {
  const dataTransfer = new DataTransfer()
  dataTransfer.items.add(new File([header, ...Array(repeats).fill(new Blob([content]))], name))
  document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }))
}

/** Runs in the page. */
function readPage() {
  const textOf = (id) => document.getElementById(id).textContent
  return {
    ...Object.fromEntries(['title', 'source', 'badge', 'status', 'distinct'].map((id) => [id, textOf(id)])),
    chart: Array.from(document.querySelectorAll('#chart li'), ({ children }) => [
      children[0].textContent,
      children[1].textContent,
    ]),
    actions: Array.from(document.querySelectorAll('.actions :enabled'), ({ id }) => id),
  }
}

/** Does what the user does, and returns what the page shows once it is no longer busy. */
async function outcomeOf(page, action) {
  await page.evaluate("document.getElementById('status').textContent = '…'")
  await action()
  const idlePage = async () => {
    const shown = await page.evaluate(`(${readPage})()`)
    return !shown.status.endsWith('…') && shown
  }
  return vi.waitUntil(idlePage, { timeout: 150_000 })
}

for (const name of ['firefox', 'webkit']) {
  test.skipIf(lacksBrowser(name, `the demo in ${name}`))(`the page counts rows and words in ${name}`, async () => {
    const browser = await launch(name)
    onTestFinished(() => browser.close())
    const page = await browser.newPage()
    await page.goto(url)
    const after = (code) => outcomeOf(page, () => page.evaluate(code))
    const rows = await after(`(${dropInPage})('a.csv', 'k,n\\n', 'x,1\\ny,2\\nx,3\\n'.repeat(1000), 200)`)
    expect(rows.status).toMatch(/^Counted 600,000 rows in a.csv/)
    expect(rows.chart.join(' ')).toBe('x,400,000 y,200,000')
    expect((await after("document.getElementById('compare').click()")).status).toMatch(/The results agree/)
    const words = await after(`(${dropInPage})('a.gz', Uint8Array.of(${[...gzipSync('A b, a.')]}), '', 0)`)
    expect(words.chart.join(' ')).toBe('a,2 b,1')
    // WebKit's driver here cannot choose a file from the disk.
    if (name === 'firefox') {
      await outcomeOf(page, async () => (await page.$('#files')).uploadFile(write('shrinks.txt', 'a b c')))
      write('shrinks.txt', 'a')
      expect((await after("document.getElementById('again').click()")).status).toMatch(/^shrinks.txt: has changed/)
    }
    await page.close()
  })
}

describe.skipIf(lacksBrowser('chromium', "the demo's page"))('the page', () => {
  let page
  let devtools
  beforeAll(async () => {
    const browser = await launch('chromium', { downloadBehavior: { policy: 'allow', downloadPath: folder } })
    page = await browser.newPage()
    page.setDefaultTimeout(150_000)
    await page.setViewport({ width: 360, height: 740 })
    devtools = await page.createCDPSession()
    return () => browser.close()
  })
  beforeEach(async () => {
    await page.goto(url)
  })

  const click = (id) => outcomeOf(page, () => page.click(id))
  const select = (id, value) => outcomeOf(page, () => page.select(id, value))
  const focused = () => page.evaluate(() => document.activeElement.id)

  /** Drags files from the disk onto the page. */
  function drop(...files) {
    return outcomeOf(page, async () => {
      const data = { items: [], files, dragOperationsMask: 1 }
      for (const type of ['dragEnter', 'dragOver', 'drop']) {
        await devtools.send('Input.dispatchDragEvent', { type, x: 100, y: 100, data })
      }
    })
  }

  /** Starts to count tens of gigabytes of one word, which no test waits for, and returns once the chart has it. */
  async function startEndless(word) {
    await page.evaluate(`(${dropInPage})('${word}.txt', '', '${word} '.repeat(2e6), 5000)`)
    await page.waitForFunction((text) => document.querySelector('#chart bdi')?.textContent === text, {}, word)
  }

  /** Returns the text of the download, which must get this name. */
  async function download(name) {
    await page.click('#download')
    // Chromium gives the file its name once it is whole.
    await vi.waitUntil(() => existsSync(join(folder, name)), { timeout: 150_000 })
    return readFileSync(join(folder, name), 'utf8')
  }

  const refusal = (pattern) => ({ status: expect.stringMatching(pattern), badge: '', chart: [], distinct: '–' })

  test('columns are picked, and the result agrees with a Map', async () => {
    expect(await drop(write('sales.csv', SALES))).toMatchObject({
      title: 'Rows by shop',
      badge: 'Complete',
      chart: [
        ['north, upper', '2'],
        ['south', '2'],
      ],
    })
    await select('#second-key', '1')
    expect(await select('#statistic', 'mean')).toMatchObject({
      title: 'Mean of price by shop and year',
      status: 'Counted 3 rows in sales.csv with 1 worker. Left out 1 row with no price.',
      chart: [
        ['south · 2024', '10.00'],
        ['north, upper · 2025', '2.50'],
        ['north, upper · 2024', '1.50'],
      ],
    })
    expect((await click('#compare')).status).toMatch(/The results agree\.$/)
  })

  test.each([
    ['a title, semicolons and CRLF', 'Prices;;\r\n\r\nshop;note;price\r\na;;1\r\nb;x;5\r\na;y;2'],
    ['tabs in UTF-16', Buffer.from('\ufeffshop\tprice\na\t1\nb\t5\na\t2\n', 'utf16le')],
    ['no header', 'a;1\nb;5\na;2\n'],
  ])('a table with %s is read', async (_, content) => {
    await drop(write('table.txt', content))
    expect((await select('#statistic', 'sum')).chart.join(' ')).toBe('b,5 a,3')
    expect((await click('#compare')).status).toMatch(/The results agree\.$/)
  })

  test('a decimal comma gets a message that leads to its control', async () => {
    await drop(write('comma.csv', 'shop;price\na;1,5\na;2\n'))
    expect(await select('#statistic', 'sum')).toMatchObject(refusal(/Line 2, column "price": "1,5".*Decimal comma/))
    expect((await click('#decimal-comma')).chart).toEqual([['a', '3.50']])
  })

  test('words are split as the page says', async () => {
    expect((await drop(write('prose.txt', 'Don’t, don’t!'))).chart).toEqual([['don’t', '2']])
    expect((await click('#lowercase')).chart.join(' ')).toBe('Don’t,1 don’t,1')
    expect((await click('#words')).chart.join(' ')).toBe('Don’t,,1 don’t!,1')
    expect(await page.$eval('#splitting', ({ textContent }) => textContent)).toMatch(/between white space/)
  })

  test('keys stay text, on the page and in the download', async () => {
    const { chart } = await drop(write('marks.csv', '<b>k</b>\n=1+1\n=1+1\n<img src=x>\n"@a,é"\n'))
    expect(chart.map(([key]) => key)).toEqual(['=1+1', '<img src=x>', '@a,é'])
    expect(await page.$('img, b')).toBeNull()
    const text = `\ufeff<b>k</b>,count\r\n'=1+1,2\r\n<img src=x>,1\r\n"'@a,é",1\r\n`
    expect(await download('marks-result.csv')).toBe(text)
  })

  test.each([
    [2, /^sales.csv · .* 500,000 made-up sales, each 40 times$/, 'Rows by city'],
    [3, /^voyage.txt · .* made-up lines/, 'Most common words'],
  ])('by keyboard, the sample at tab stop %i is described and drawn', async (tabs, about, title) => {
    for (let i = 0; i < tabs; i++) await page.keyboard.press('Tab')
    await page.keyboard.press('Enter')
    await page.waitForSelector('#chart li')
    const shown = await page.evaluate(readPage)
    expect(shown).toMatchObject({ source: expect.stringMatching(about), title })
    expect(shown.chart).toHaveLength(10)
  })

  test('a file is chosen by keyboard', async () => {
    await page.keyboard.press('Tab')
    const chooser = page.waitForFileChooser()
    // Lets the driver start to listen for the dialog.
    await page.title()
    await page.keyboard.press('Enter')
    const { chart } = await outcomeOf(page, async () => (await chooser).accept([write('chosen.txt', 'a a')]))
    expect(chart).toEqual([['a', '2']])
  })

  test('gzip is counted, and an image, a document or damaged gzip gets a message', async () => {
    const packed = gzipSync(SALES)
    expect((await drop(write('sales.csv.gz', packed))).status).toMatch(/^Counted 4 rows/)
    const image = write('a.png', Buffer.from('89504e470d0a1a0a', 'hex'))
    expect(await drop(image)).toMatchObject(refusal(/^a.png: holds an image/))
    expect(await drop(write('a.docx', 'PK\x03\x04 a b'))).toMatchObject(refusal(/^a.docx: .* a document such as .docx/))
    expect(await drop(write('cut.gz', packed.subarray(0, -9)))).toMatchObject(refusal(/^cut.gz: .*cut short/))
  })

  test.each([
    ['windows-1251', Buffer.from('eaeef220e4eeec20eaeef2', 'hex'), /not valid utf-8 at byte 0\. Choose its encoding/],
    ['utf-16le', Buffer.from('кот дом кот', 'utf16le'), /NUL .* UTF-16\. Choose its encoding/],
  ])(
    '%s with no mark gets a message and a choice, which the next file does not inherit',
    async (name, bytes, cause) => {
      expect(await drop(write('old.txt', bytes))).toMatchObject(refusal(cause))
      expect(await page.$eval('#encoding', (control) => control.checkVisibility())).toBe(true)
      expect((await select('#encoding', name)).chart.join(' ')).toBe('кот,2 дом,1')
      expect((await drop(write('new.txt', 'é'))).chart).toEqual([['é', '1']])
    },
  )

  test('figures move during a count, and once stopped are marked as partial; Stop is off when idle', async () => {
    expect((await page.evaluate(readPage)).actions).toEqual([])
    await startEndless('first')
    const live = await page.evaluate(readPage)
    expect(live).toMatchObject({ badge: 'Counting', actions: ['stop'] })
    await page.waitForFunction((old) => document.querySelector('#chart data').textContent !== old, {}, live.chart[0][1])

    await page.focus('#stop')
    const { badge, status, chart, actions } = await outcomeOf(page, () => page.keyboard.press('Enter'))
    expect({ badge, actions, focus: await focused() }).toEqual({
      badge: 'Partial',
      actions: ['again', 'download'],
      focus: 'again',
    })
    expect(status).toMatch(new RegExp(`^Stopped at \\d+% of first.txt. The figures are of only ${chart[0][1]} words`))
    expect(await download('first-partial.csv')).toContain(`first,${chart[0][1].replaceAll(',', '')}\r\n`)
  })

  test('a second file that is stopped at once shows nothing of the first', async () => {
    await startEndless('first')
    const dropAndStop = `(${dropInPage})('second.txt', '', 'b ', 1); document.getElementById('stop').click()`
    expect(await outcomeOf(page, () => page.evaluate(dropAndStop))).toMatchObject({
      ...refusal(/^Stopped before anything in second.txt/),
      source: 'second.txt',
      actions: ['again'],
    })
    expect((await click('#again')).chart).toEqual([['b', '1']])
  })

  test('a folder, a file that has changed, and a word over 1 MiB each get a plain cause', async () => {
    mkdirSync(join(folder, 'box'))
    const path = write('draft.txt', 'a')
    expect(await drop(path, join(folder, 'box'))).toMatchObject(refusal(/^box: is a folder/))
    await drop(path)
    write('draft.txt', 'a b')
    // The browser tells a change by this time, which may be coarse.
    utimesSync(path, 0, 1e9)
    expect(await click('#again')).toMatchObject(refusal(/^draft.txt: has changed or moved/))
    const endless = write('long.txt', 'x'.repeat(2 ** 20 + 1))
    expect(await drop(endless)).toMatchObject(refusal(/^long.txt: has a word of over 1 MiB/))
  })

  test('several files are all counted, and one that does not fit is named', async () => {
    const files = [write('1.csv', 'shop,n\na,1\n'), write('2.gz', gzipSync('N;Shop\n1;a\n2;b')), write('3.csv', '')]
    expect(await drop(...files)).toMatchObject({
      source: expect.stringMatching(/^3 files/),
      chart: [
        ['a', '2'],
        ['b', '1'],
      ],
    })
    expect((await click('#compare')).status).toMatch(/The results agree\.$/)
    expect(await drop(files[0], write('4.csv', 'x,y\n1,2'))).toMatchObject(
      refusal(/^4.csv: .*lacks "shop".*same columns/),
    )
  })

  test('a comparison on millions of distinct words stays off the page, which can stop it', async () => {
    // The heap outlasts a page, and still has the large texts of the tests before this one.
    await devtools.send('HeapProfiler.collectGarbage')
    await drop(write('many.txt', Array.from({ length: 2e6 }, (_, i) => i.toString(36)).join(' ')))
    const compareAndStop = "for (const id of ['compare', 'stop']) document.getElementById(id).click()"
    const stopped = await outcomeOf(page, () => page.evaluate(compareAndStop))
    expect(stopped).toMatchObject({ status: expect.stringMatching(/^Stopped the comparison/), badge: 'Complete' })
    expect(await click('#compare')).toMatchObject({ status: expect.stringMatching(/agree\.$/), distinct: '2,000,000' })
    // The words alone would take several times this, had they come to the page's thread.
    expect((await page.metrics()).JSHeapTotalSize).toBeLessThan(10e6)
  })

  test("the page's thread holds no shared memory, so a map goes with its workers", async () => {
    await drop(write('few.txt', 'one two one'))
    expect((await click('#compare')).status).toMatch(/agree\.$/)
    const memories = await page.queryObjects(await page.evaluateHandle(() => WebAssembly.Memory.prototype))
    expect(await memories.evaluate(({ length }) => length)).toBe(0)
  })

  test('another number of workers counts again, and so does the button', async () => {
    await drop(write('large.txt', 'one two one\n'.repeat(400_000)))
    for (const [count, workers] of [
      ['1', '1 worker'],
      ['4', '4 workers'],
    ]) {
      const expected = {
        status: `Counted 1,200,000 words in large.txt with ${workers}.`,
        chart: [
          ['one', '800,000'],
          ['two', '400,000'],
        ],
      }
      expect(await select('#workers', count)).toMatchObject(expected)
      expect(await click('#again')).toMatchObject(expected)
    }
  })

  test("long words are whole at a phone's width, and clear of their counts", async () => {
    const words = ['w'.repeat(150), 'donaudampfschifffahrtsgesellschaftskapitän']
    const { chart } = await drop(write(`${'n'.repeat(100)}.txt`, `${words.join(' ')} ${words[0]}`))
    expect(chart.map(([word]) => word)).toEqual(words)
    const fits = await page.$$eval('#chart li', (rows) =>
      rows.map((row) => {
        const range = document.createRange()
        range.selectNodeContents(row.firstChild)
        const [text, figure, box] = [range, row.children[1], row].map((each) => each.getBoundingClientRect())
        return (
          text.left >= box.left && text.right <= figure.left && figure.right <= box.right && text.height <= box.height
        )
      }),
    )
    expect(fits).toEqual([true, true])
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360)
  })
})
