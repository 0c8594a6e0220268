import { expect, test } from 'vitest'
import { tally, tokensOf } from '../support/counting.js'
import { readGcide } from '../support/gcide.js'
import { scratch, wordCount } from '../support/word-count.js'

const { write } = scratch()

test('with --lossy, dict-gcide gives the counts of TextDecoder and Map, on 1, 2 and 8 workers', async ({ skip }) => {
  const bytes = readGcide(skip)
  const path = write('gcide.txt', bytes)
  const words = tokensOf(new TextDecoder().decode(bytes))
  const expected = tally(words)
  expect(words.length).toBeGreaterThan(5e6)

  for (const workers of [1, 2, 8]) {
    const { stdout, stderr } = await wordCount(path, '--lossy', '--json', '--workers', workers, '--top', 1e7)
    const { total, distinct, top } = JSON.parse(stdout)
    expect([total, distinct, new Map(top).size]).toEqual([words.length, expected.size, expected.size])
    expect(top.filter(([word, count]) => expected.get(word) !== count).slice(0, 5)).toEqual([])
    expect(stderr).toBe('')
  }
})
