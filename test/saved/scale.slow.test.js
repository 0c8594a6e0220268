import { execFile } from 'node:child_process'
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { serialize } from 'node:v8'
import { Counter, counter, DefaultDict, int, list, Pool, struct } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { tempFolder } from '../examples/run.js'
import { LONG, report } from '../limits/long.js'
import { counted, stepsOf } from '../memory/steps.js'
import { readGcide } from '../support/gcide.js'
import { bytesAllocated, cut } from './support.js'

test('the word counts of dict-gcide come back, from no more bytes than v8.serialize takes', ({ skip }) => {
  const counts = new Counter()
  counts.addTokens(readGcide(skip), { fatal: false })
  const saved = counts.serialize()
  const restored = Counter.restore(saved)
  // A slice of a text with wide characters would take two bytes a character in V8's format.
  const map = new Map([...counts].map(([word, count]) => [Buffer.from(word).toString(), count]))
  expect(saved.length).toBeLessThanOrEqual(serialize(map).length)
  expect([restored.size, [...map].filter(([word, count]) => restored.count(word) !== count)]).toEqual([map.size, []])
})

const RECORD = struct({ n: int(), items: list(int()), counts: counter() })
const SHAPES = {
  counts: [int(), (dict, i) => dict.get(`key-${i}`).add(i)],
  records: [RECORD, (dict, i) => dict.get(`key-${i}`).counts.add('inner')],
  'one large value': [RECORD, (dict, i) => dict.get('one').items.push(i) && dict.get('one').counts.add(`key-${i}`)],
}

test.each(Object.keys(SHAPES))('ten times the %s take ten times the steps and the buffers', async (shape) => {
  const [kind, write] = SHAPES[shape]
  async function costsOf(size) {
    const pool = counted(() => new Pool())
    const source = new DefaultDict(kind, { pool })
    for (let i = 0; i < size; i++) write(source, i)
    const saved = source.serialize()
    const restore = () =>
      shape === 'counts' ? Counter.restore(saved, { pool }) : DefaultDict.restore(saved, kind, { pool })
    const total = (lengths) => lengths.reduce((sum, length) => sum + length)
    return {
      savingSteps: stepsOf(() => source.serialize()),
      restoringSteps: stepsOf(restore),
      savingBytes: total(await bytesAllocated(() => source.serialize())),
      streamBytes: total(await bytesAllocated(() => DefaultDict.restoreStream(cut(saved, 100), kind))),
      drainingSteps: stepsOf(() => source.serialize({ drain: true })),
    }
  }
  const [small, large] = [await costsOf(4000), await costsOf(40_000)]
  const ratios = Object.keys(small).map((name) => [name, large[name] / small[name]])
  report(`${shape}: ${ratios.map(([name, ratio]) => `${name} ${ratio.toFixed(1)}`).join(', ')}`)
  // Tables and buffers grow in leaps, so the cost of a key swings.
  expect(ratios.filter(([, ratio]) => !(ratio < 15))).toEqual([])
})

async function carry(shape, size, sum) {
  const path = join(tempFolder(), 'saved')
  const program = fileURLToPath(new URL('./stream-memory.js', import.meta.url))
  for (const step of ['save', 'restore']) {
    const { stdout } = await promisify(execFile)(process.execPath, [program, step, shape, size, path])
    report(`${step} of ${size} ${shape}, ${statSync(path).size} bytes: ${stdout}`)
    const { grownMiB, ...contents } = JSON.parse(stdout)
    expect(contents).toEqual({ size, sum })
    expect(grownMiB).toBeLessThan(64)
  }
  expect(statSync(path).size).toBeGreaterThan(2 * 64 * 2 ** 20)
}

test('the streams carry 150 MB of texts with under 64 MiB beside the pool', () => carry('texts', 3000, 50_000))

test.runIf(LONG)('the streams carry 20 million keys with under 64 MiB beside the pool', { timeout: 1_800_000 }, () =>
  carry('counts', 20_000_000, 20_000_000 * 49.5),
)
