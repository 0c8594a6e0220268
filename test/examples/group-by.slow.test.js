import { fileURLToPath } from 'node:url'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { run, scratch } from '../support/word-count.js'
import { startExample, times } from './run.js'

const ROOT = fileURLToPath(new URL('../../', import.meta.url))
const MAIN = `${ROOT}examples/group-by/main.js`
const { folder, write } = scratch()
const groupBy = (args, options) => run(process.execPath, [MAIN, ...args.map(String)], options)
const printed = (...lines) => ({ status: 0, stdout: `${lines.join('\n')}\n`, stderr: '' })

const SALES = 'shop,year,price,units\nnorth,2024,1.5,1\nsouth,2024,10,\nnorth,2024,2.5,3\nnorth,2025,1000,2\n'
const sales = write('sales.csv', SALES)
const PRICES = ['shop,price.count,price.sum,price.min,price.max,price.mean', 'north,2,4,1.5,2.5,2']
const BY_PRICE = ['--key', 'shop', '--value', 'price', '--csv']

describe.concurrent('the result', () => {
  test('is a table with totals', async () => {
    const { stdout } = await groupBy([sales, '--key', 'shop,year', '--value', 'price', '--sort', 'sum', '--top', 2])
    expect(stdout.split('\n')).toEqual([
      'shop   year  price.count  price.sum  price.min  price.max  price.mean',
      'north  2025            1      1,000      1,000      1,000       1,000',
      'south  2024            1         10         10         10          10',
      '',
      `4 rows, 3 groups (2 shown; see --top), in ${sales}`,
      expect.stringMatching(/on 1 worker: .* MB\/s$/),
      '',
    ])
  })

  test('is JSON, with null where a group has no samples of a value', async () => {
    const args = ['--key', 'shop', '--value', 'price', '--value', 'units', '--sort', 'units.sum', '--json']
    expect(JSON.parse((await groupBy([sales, ...args])).stdout)).toMatchObject([
      { shop: 'north', 'price.sum': 1004, 'units.sum': 6, 'units.mean': 2 },
      { shop: 'south', 'price.sum': 10, 'units.count': 0, 'units.min': null, 'units.mean': null },
    ])
  })

  test('is CSV in which no text is a formula', async () => {
    const keys = ['=1+1', '+a', '-a', '@a', ' =a', '"\t=a"', '"=a(""b"",1)"', 'a;=b', '-5', 'a=b']
    const path = write('formulas.csv', `=k\n${keys.flatMap((key, i) => times(20 - i, () => key)).join('\n')}`)
    const safe = ["'=1+1", "'+a", "'-a", "'@a", "' =a", `"'\t=a"`, `"'=a(""b"",1)"`, '"a;=b"', '-5', 'a=b']
    const rows = safe.map((key, i) => `${key},${20 - i}`)
    expect(await groupBy([path, '--key', '=k', '--csv'])).toEqual(printed("'=k,count", ...rows))
  })

  test('says how many rows had no value', async () => {
    const { stderr } = await groupBy([sales, '--key', 'shop', '--value', 'units', '--csv'])
    expect(stderr).toBe('warning: left out 1 row in which every --value is empty\n')
  })

  test('of no arguments is that of a sample, and says so', async () => {
    const { stdout, stderr } = await groupBy([], { input: '' })
    expect(stdout).toMatch(/^city +price\.count.*\n(.+\n){20}\n100,000 rows, 24 groups .* a sample of made-up sales/)
    expect(stderr).toBe('')
  })
})

describe.concurrent('text from a file does not steer the terminal', () => {
  const path = write('controls.csv', 'key,n\n"\x1b[2J\n\x9b\u202e",\x9b2J\n')
  const ESCAPED = /\\u001b\[2J\\(u000a|n)\\u009b\\u202e/

  test.each([[[]], [['--json']]])('with %j', async (args) => {
    expect((await groupBy([path, '--key', 'key', ...args])).stdout).toMatch(ESCAPED)
  })

  test('in a message', async () => {
    expect((await groupBy([path, '--key', 'key', '--value', 'n'])).stderr).toContain('"\\u009b2J" is not')
  })

  test('in CSV, which only a file or a pipe gets as it is', async () => {
    const args = [MAIN, path, '--key', 'key', '--csv']
    const asTerminal = ['--import', 'data:text/javascript,process.stdout.isTTY = true']
    expect((await run(process.execPath, [...asTerminal, ...args])).stdout).toMatch(ESCAPED)
    expect(await run(process.execPath, args)).toEqual(printed('key,count', '"\x1b[2J\n\x9b\u202e",1'))
  })
})

describe.concurrent('the input', () => {
  const rows = times(30_000, (i) => `"shop\n${i % 3}",${i}\n`).join('')

  test('is divided among workers, which count every row once', async () => {
    const path = write('large.csv', `shop,price\n${rows}`)
    const { stdout } = await groupBy([path, '--key', 'shop', '--value', 'price', '--workers', 3])
    const sums = stdout.split('\n', 4).map((line) => line.split(/ +/).slice(1, 3).join(' '))
    expect(sums.slice(1)).toEqual(['10,000 149,985,000', '10,000 149,995,000', '10,000 150,005,000'])
    expect(stdout).toContain('on 3 workers')
  })

  test('has its first fault reported, whichever worker meets one first', async () => {
    const path = write('faults.csv', `shop,price\n${rows}a,first\n${rows.slice(0, 26)}${'a,later\n'.repeat(70_000)}`)
    const { stderr } = await groupBy([path, ...BY_PRICE, '--workers', 2])
    expect(stderr).toMatch(/faults\.csv: Line 60002, column "price": "first"/)
  })

  test('may be gzip and a pipe together, each with a layout of its own', async () => {
    const path = write('packed', gzipSync('Prices\r\n\r\nPRICE;Shop\r\n1.5;north'))
    const input = Buffer.from('\ufeffshop\tprice\nnorth\t2.5\n', 'utf16le')
    expect(await groupBy([path, '-', ...BY_PRICE], { input })).toEqual(printed(...PRICES))
  })

  test('may have no header, another delimiter and a decimal comma', async () => {
    const args = ['--no-header', '--key', 1, '--value', '@2', '--delimiter', 'tab', '--decimal', ',', '--csv']
    const { stdout } = await groupBy(args, { input: 'north\t1,5\nnorth\t2,5\n' })
    expect(stdout).toBe(`column1,column2.count,column2.sum,column2.min,column2.max,column2.mean\n${PRICES[1]}\n`)
  })

  test.skipIf(process.platform === 'win32')('is found from where npm was run', async () => {
    const args = ['--prefix', ROOT, 'run', '--silent', 'group-by', '--', 'sales.csv', '--key', 'shop', '--csv']
    expect(await run('npm', args, { cwd: folder })).toEqual(printed('shop,count', 'north,3', 'south,1'))
  })
})

test('a reader that leaves early is no error', async () => {
  const example = startExample('group-by', [sales, '--key', 'shop'])
  example.child.stdout.destroy()
  expect([await example.exitCode, example.stderr]).toEqual([0, ''])
})

test.concurrent.each([
  [1, SALES, '--key town', /lacks "town", and has "shop", "year", "price", "units"\..*--no-header/],
  [1, 'a;b\nx;1,5\n', '--key a --value b', /Line 2, column "b": "1,5" is not .* pass --decimal ,$/],
  [1, SALES, '--key 1 --value 3 --no-header', /Line 1, column @3: "price" .* leave out --no-header$/],
  [1, 'a;b\n', '--key @2', /column @2: the row has only 1 field\. The delimiter is "," unless --delimiter/],
  [1, 'a,b,a\n', '--key a', /the columns @1 and @3 both .* by its position$/],
  [2, SALES, '--value price', /Name the column to group by/],
  [2, SALES, '--key shop --sort sum', /--sort must be one of count, but is 'sum'/],
  [2, SALES, '--key shop,shop', /'shop' twice/],
  [2, SALES, '--key @0', /first column is @1/],
  [2, SALES, '--key shop --no-header', /by its position/],
  [2, SALES, '--key a,b,c,d,e,f,g,h,i', /at most 8/],
  [2, SALES, '--key shop --delimiter ab', /--delimiter must be/],
  [2, SALES, '--key shop --decimal x', /--decimal must be/],
  [2, SALES, '--key shop --json --csv', /not both/],
])('the exit code is %i, with one line, for %j and %s', async (code, input, args, message) => {
  const { status, stdout, stderr } = await groupBy(['-', ...args.split(' ')], { input })
  expect({ status, stdout }).toEqual({ status: code, stdout: '' })
  expect(stderr).toMatch(/^error: .*\n$/)
  expect(stderr.trim()).toMatch(message)
})
