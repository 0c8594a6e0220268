import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { startExample, tempFolder, times } from './run.js'

// Enough for a file of several blocks.
const WORDS = 15_000
const TEXT = times(WORDS, (i) => `word-${i} `).join('')

async function count(path, text, env) {
  const run = startExample('checkpoint', [path, '600000'], env)
  run.child.stdin.on('error', () => {}).end(text)
  const lines = []
  for await (const line of createInterface(run.child.stdout)) lines.push(line)
  return { exitCode: await run.exitCode, lines, stderr: run.stderr }
}

test('each run counts on top of the last', async () => {
  const path = join(tempFolder(), 'counts')
  expect((await count(path, 'a b a')).lines).toEqual(['Loaded 0 words', 'Saved 3 words'])
  expect(await count(path, 'b c')).toEqual({ exitCode: 0, lines: ['Loaded 3 words', 'Saved 5 words'], stderr: '' })
  expect({ ...Counter.restore(readFileSync(path)).toJSON() }).toEqual({ a: 2, b: 2, c: 1 })
})

test('after SIGKILL before any step of a write, the old checkpoint or the new one loads whole', async () => {
  const path = join(tempFolder(), 'counts')
  await count(path, TEXT)
  const outcomes = []
  for (let step = 1, loaded = 1, exitCode = null; exitCode === null; step++) {
    const env = { NODE_OPTIONS: `--import ${new URL('./kill-at-step.js', import.meta.url)}`, KILL_AT: step }
    const run = await count(path, TEXT, env)
    expect(run.lines[0]).toBe(`Loaded ${loaded * WORDS} words`)
    const counts = Counter.restore(readFileSync(path))
    const each = counts.count('word-0')
    expect([counts.size, [...new Set(counts.values())]]).toEqual([WORDS, [each]])
    outcomes.push(`${['old', 'new'][each - loaded]}${existsSync(`${path}.draft`) ? ' beside a draft' : ''}`)
    loaded = each
    exitCode = run.exitCode
  }
  expect([...new Set(outcomes)]).toEqual(['old', 'old beside a draft', 'new'])
})

test('killed in the middle of counting, it loads at least what it last said that it had saved', async () => {
  const path = join(tempFolder(), 'counts')
  let saved = 0
  for (const saves of [3, 1, 5, 2]) {
    const { child, exitCode } = startExample('checkpoint', [path, '1'])
    const feed = (error) => error || child.stdin.write(TEXT, feed)
    child.stdin.on('error', () => {})
    feed()
    let left = saves
    for await (const line of createInterface(child.stdout)) {
      const total = Number(/\d+/.exec(line))
      expect(total).toBeGreaterThanOrEqual(saved)
      if (total > saved && line.startsWith('Saved') && --left === 0) child.kill('SIGKILL')
      saved = total
    }
    expect([await exitCode, child.signalCode]).toEqual([null, 'SIGKILL'])
  }
  expect(Counter.restore(readFileSync(path)).total()).toBeGreaterThanOrEqual(saved)
})

test('a damaged file is reported, and left as it is', async () => {
  const path = join(tempFolder(), 'counts')
  const damaged = Buffer.from(Counter.from(['a']).serialize().subarray(0, -1))
  writeFileSync(path, damaged)
  expect(await count(path, 'a')).toEqual({ exitCode: 1, lines: [], stderr: expect.stringMatching(/cut short/) })
  expect(readFileSync(path)).toEqual(damaged)
})
