import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { startExample, tempFolder, times } from './run.js'

const line = ({ client = '192.0.2.1', request = 'GET /a HTTP/1.1', size = 10, agent = 'curl', more = '' } = {}) =>
  `${client} - - [03/Mar/2025:09:14:02 +0000] "${request}" 200 ${size} "-" "${agent}"${more}`

/** Runs the example on files with these contents. Gives the table's rows as cells, and the lines of standard error. */
async function run(contents, args = [], input = '') {
  const folder = tempFolder()
  const files = contents.map((content, index) => {
    const file = join(folder, `${index}.log`)
    writeFileSync(file, Array.isArray(content) ? content.join('\n') : content)
    return file
  })
  const example = startExample('route-stats', [...args, ...files])
  example.child.stdin.end(input)
  const [stdout, code] = await Promise.all([text(example.child.stdout), example.exitCode])
  const rows = stdout
    .split('\n\n')[0]
    .split('\n')
    .slice(1)
    .filter(Boolean)
    .map((row) => row.trim().split(/ {2,}/))
  return { code, stdout, rows, warnings: example.stderr.replaceAll(join(folder, '/'), '').split('\n').slice(0, -1) }
}

test('workers share one long log, whose unreadable lines are reported by number and left out', async () => {
  const lines = times(20_000, (i) =>
    line({
      client: `10.0.${(i >> 8) % 8}.${i & 255}`,
      request: `GET /${i % 2 ? 'odd' : 'even'}?n=${i}`,
      more: ` ${i}`,
    }),
  )
  const bad = times(12, (i) => `bad ${i}`)
  for (const [i, text] of bad.entries()) lines.splice(i * 1800, 0, text)
  const { code, rows, warnings, stdout } = await run([lines.join('\r\n')], ['--time', 'ms'])
  expect(rows.map(([count, mean, , , , route]) => [count, mean, route])).toEqual([
    ['10000', '9999.00', 'GET /even'],
    ['10000', '10000.00', 'GET /odd'],
  ])
  for (const [odd, [, , p50, p99, clients]] of rows.entries()) {
    expect(Math.abs(p50 / (9998 + odd) - 1)).toBeLessThan(0.01)
    expect(Math.abs(p99 / (19_798 + odd) - 1)).toBeLessThan(0.01)
    expect(Math.abs(clients / 1024 - 1)).toBeLessThan(0.04)
  }
  expect(stdout).toContain('are of the duration, in milliseconds')
  expect(warnings).toEqual([
    ...times(10, (i) => `0.log:${i * 1800 + 1}: not in the combined format: bad ${i}`),
    'Lines that could not be read, and are left out: 12',
  ])
  expect(code).toBe(0)
})

test('a log reads the same however it was saved, and from standard input', async () => {
  const log = `${line({ request: 'GET /é' })}\n\n${line({ request: 'GET /é', size: 30 })}\n`
  const utf16 = Buffer.from(`\ufeff${log}`, 'utf16le')
  const saved = [`\ufeff${log}`, log.replaceAll('\n', '\r\n'), log.replaceAll('\n', '\r'), log.trim(), '', utf16]
  saved.push(
    Buffer.from(utf16).swap16(),
    gzipSync(log),
    Buffer.concat([gzipSync(log.slice(0, 9)), gzipSync(log.slice(9))]),
  )
  const { code, rows, warnings } = await run(saved, ['-'], gzipSync(log))
  expect([code, rows, warnings]).toEqual([0, [['18', '20', '10', '30', '1', 'GET /é']], []])
})

test('odd fields are read, and nothing from a log steers the terminal', async () => {
  const { rows, warnings } = await run([
    [
      line({ client: '2001:db8::1', request: 'GET /a?b=\\"c\\" HTTP/1.1', agent: 'x\\" 500 7 \\"y\\\\' }),
      line({ client: '::1', request: 'GET /a#b HTTP/1.1', more: ' "203.0.113.9" 0.004' }),
      line({ request: '-', size: '-' }),
      line({ request: '\\x16\\x03\\x01', size: 0 }),
      line({ request: 'PUT /v1/12/123e4567-e89b-12d3-a456-426614174000 HTTP/1.1' }),
      line({ request: 'GET /\x1b[2J HTTP/1.1' }),
      line().replace(/\[.*\] /, ''),
      line().slice(0, -3),
      '\x1b[2J',
      line({ agent: 'x'.repeat(2 ** 20) }),
      line({ request: `GET /${'x'.repeat(8000)}` }),
    ],
  ])
  expect(rows.map(([count, mean, , , clients, route]) => [count, mean, clients, route])).toEqual([
    ['2', '0', '1', '(no route)'],
    ['2', '10', '2', 'GET /a'],
    ['1', '10', '1', 'GET /\\u001b[2J'],
    ['1', '10', '1', `GET /${'x'.repeat(195)}…`],
    ['1', '10', '1', 'PUT /v1/:id/:id'],
  ])
  expect(warnings).toEqual([
    ...[7, 8].map((number) => expect.stringContaining(`0.log:${number}: not in the combined format`)),
    '0.log:9: not in the combined format: \\u001b[2J',
    expect.stringContaining('0.log:10: not in the combined format'),
    'Lines that could not be read, and are left out: 4',
    expect.stringContaining('If it is a duration, pass --time'),
  ])
})

test("a user's name may have spaces and brackets, and more fields in front are not taken for one", async () => {
  const users = ['a b', 'Ann  van Dyke', ' ', ' a ', 'a [b] c', '[a', 'a \\"b\\"', 'CORP\\a b', '""']
  const named = users.map((user) => line().replace('- -', `- ${user}`))
  const others = [
    `example.com:80 ${line()}`,
    `198.51.100.1, ${line()}`,
    line().slice(0, 50) + line(),
    `192.0.2.1 - ${' ['.repeat(30_000)}`,
  ]
  const { rows, warnings } = await run([named, others])
  expect(rows).toEqual([['9', '10', '10', '10', '1', 'GET /a']])
  expect(warnings).toEqual([
    ...times(4, (i) => expect.stringContaining(`1.log:${i + 1}: not in the combined format`)),
    'Lines that could not be read, and are left out: 4',
  ])
})

test('with --time, a line that has no duration is reported', async () => {
  const log = [' 0.250', ' rt=0.250', ' "-" "0.250"', '', ' -'].map((more) => line({ more }))
  const { rows, warnings } = await run([log], ['--time', 's'])
  expect(rows).toEqual([['3', '250.00', '250.00', '250.00', '1', 'GET /a']])
  expect(warnings.slice(0, 2)).toEqual(
    [4, 5].map((n) => expect.stringContaining(`0.log:${n}: its last field is not a duration`)),
  )
})

test('a flood of routes is bounded, and every request is still counted', async () => {
  const { rows, warnings } = await run([times(12_000, (i) => line({ request: `GET /probe-${i}` }))])
  // Each worker may let in one route as the bound is reached.
  expect(rows.length).toBeLessThanOrEqual(10_009)
  expect([rows[0][5], rows.reduce((sum, [count]) => sum + Number(count), 0)]).toEqual(['(other routes)', 12_000])
  expect(warnings).toEqual([expect.stringContaining('over 10000 routes')])
})

test('a file that cannot be read is named and fails the run, and the others are still read', async () => {
  const { code, rows, warnings } = await run([gzipSync(line()).subarray(0, 30), line()], [join(tempFolder(), 'none')])
  expect([code, rows.map(([count]) => count)]).toEqual([1, ['1']])
  expect(warnings).toEqual([
    expect.stringMatching(/none: ENOENT/),
    '0.log: its gzip data is cut short. Copy or download it again',
  ])
})

test('an empty log is no failure, but one with no readable line is, and so is an unknown unit', async () => {
  expect(await run([''])).toMatchObject({ code: 0, stdout: 'No requests were read.\n', warnings: [] })
  expect(await run(['{"json":1}'])).toMatchObject({ code: 1, stdout: 'No requests were read.\n' })
  expect(await run([], ['--time', 'h'])).toMatchObject({
    code: 2,
    warnings: ['"h" is not a unit of time', expect.any(String)],
  })
})

test('a reader that leaves early is no error', async () => {
  const example = startExample('route-stats')
  example.child.stdout.destroy()
  expect([await example.exitCode, example.stderr]).toEqual([0, ''])
})
