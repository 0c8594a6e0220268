import { expect, test } from 'vitest'
import { runExample } from './run.js'

test('each key is computed once, once more after it has expired, and the cache keeps its bound', async () => {
  expect(await runExample('cache')).toEqual([
    '360 = 2 * 2 * 2 * 3 * 3 * 5 (answers: 8, runs: 1)',
    '600851475143 = 71 * 839 * 1471 * 6857 (answers: 8, runs: 1)',
    '4294967297 = 641 * 6700417 (answers: 8, runs: 1)',
    '360 = 2 * 2 * 2 * 3 * 3 * 5 (answers: 8, runs: 2)',
    '1001 = 7 * 11 * 13 (answers: 8, runs: 1)',
    'keys: 3, expired: 1, evicted: 1',
  ])
})
