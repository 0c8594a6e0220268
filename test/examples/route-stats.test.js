import { expect, test } from 'vitest'
import { runExample } from './run.js'

test('the sample is summed up by route, and the output says what of', async () => {
  expect(await runExample('route-stats')).toEqual([
    'count   mean   p50    p99  clients  route',
    '    4   3840  5120   5120        3  GET /',
    '    2   2500  2300   2674        2  GET /items/:id',
    '    2  14000  9686  18254        2  GET /search',
    '    1     48    48     48        1  POST /items',
    '',
    "mean, p50 and p99 are of the response's size, in bytes.",
    'p50 and p99 are within 1%, and clients is an estimate of the distinct addresses.',
  ])
})
