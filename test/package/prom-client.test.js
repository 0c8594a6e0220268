import { once } from 'node:events'
import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { expect, inject, test } from 'vitest'
import { parseMetrics, series } from '../support/metrics.js'
import { load } from './support/packed.js'

const { Counter, counter, DefaultDict, dict, float, histogram, int64 } = await load('shared-defaultdict')
const { expose } = await load('shared-defaultdict/prom-client')
const { Registry } = await load('prom-client')

const help = 'Two\nlines.'

/** What a scraper reads, after the text has been through UTF-8. */
const scrape = async (registry) => parseMetrics(Buffer.from(await registry.metrics()).toString())

function exposed(dict, labels, registry = new Registry()) {
  expose(registry, dict, { name: 'metric', help, labels })
  return registry
}

test('counters, gauges and histograms from four workers arrive exact, with labels intact and apart', async () => {
  const pairs = [
    ['say "hi"', 'two\nlines'],
    ['back\\n', '"} 1\nrequests_total{route="é😀'],
    ['a,b', 'c'],
    ['a', 'b,c'],
    // The host's own metrics file these two under one key.
    ['a,status:b', 'c'],
    ['a', 'b,status:c'],
    ['', '__proto__'],
    ['__proto__', ''],
  ]
  const dicts = {
    requests_total: new DefaultDict(counter()),
    bytes: new DefaultDict(dict(float())),
    seconds: new DefaultDict(dict(histogram({ bounds: [0, 2] }))),
  }
  const registry = new Registry()
  for (const [name, each] of Object.entries(dicts)) expose(registry, each, { name, help, labels: ['route', 'status'] })
  const workerData = { pairs, handles: Object.values(dicts).map((each) => each.share()) }
  const start = () => once(new Worker(join(inject('app'), 'adapters/record.js'), { workerData }), 'exit')
  await Promise.all([start(), start(), start(), start()])

  const expected = pairs.flatMap(([route, status]) => [
    [series('requests_total', { route, status }), 4000],
    [series('bytes', { route, status }), -2000],
    [series('seconds_bucket', { route, status, le: '0' }), 1000],
    [series('seconds_bucket', { route, status, le: '2' }), 3000],
    [series('seconds_bucket', { route, status, le: '+Inf' }), 4000],
    [series('seconds_sum', { route, status }), 6000],
    [series('seconds_count', { route, status }), 4000],
  ])
  expect(await scrape(registry)).toEqual(Object.fromEntries(expected))
  const types = (await registry.metrics()).match(/(?<=^# TYPE ).*/gm)
  expect(types).toEqual(['requests_total counter', 'bytes gauge', 'seconds histogram'])
})

test('a scrape or a reset takes nothing out, and a deleted key is gone from the next scrape', async () => {
  const hits = Counter.from({ a: 1, b: 2 })
  const registry = exposed(hits, ['key'])
  await scrape(registry)
  registry.resetMetrics()
  hits.add('a')
  hits.delete('b')
  expect(await scrape(registry)).toEqual({ [series('metric', { key: 'a' })]: 2 })
})

test('keys of every type become labels, at any depth', async () => {
  const deep = new DefaultDict(dict(dict(int64(), { keys: 'bytes' }), { keys: 'bigint' }), { keys: 'number' })
  deep
    .get(404)
    .get(2n ** 60n)
    .get(Uint8Array.of(1, 255))
    .add(7n)
  const labels = { a: '404', b: '1152921504606846976', c: '01ff' }
  expect(await scrape(exposed(deep, ['a', 'b', 'c']))).toEqual({ [series('metric', labels)]: 7 })
})

test('keys that UTF-8 cannot tell apart stay apart', async () => {
  const samples = await scrape(exposed(Counter.from({ '\ud83d': 1, '\ud83e': 2, '\ufffd': 3 }), ['key']))
  expect(Object.values(samples).sort()).toEqual([1, 2, 3])
})

test("it follows the registry's default labels, OpenMetrics, merging and rule of one metric for a name", async () => {
  const registry = new Registry(Registry.OPENMETRICS_CONTENT_TYPE)
  const options = { name: 'hits_total', help, labels: ['key'] }
  expose(registry, Counter.from(['a']), options)
  expect(() => expose(registry, new Counter(), options)).toThrow('already been registered')
  const merged = Registry.merge([registry])
  merged.setDefaultLabels({ zone: 'eu' })
  const text = '# HELP hits Two\\nlines.\n# TYPE hits counter\nhits_total{key="a",zone="eu"} 1\n# EOF\n'
  expect([await merged.metrics(), await merged.metrics()]).toEqual([text, text])
  expect(await registry.getMetricsAsJSON()).toMatchObject([{ type: 'counter', values: [{ labels: { key: 'a' } }] }])
})
