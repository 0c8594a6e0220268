import { once } from 'node:events'
import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { expect, inject, test } from 'vitest'
import { parseMetrics, series } from '../support/metrics.js'
import { load } from './support/packed.js'

const { Counter, counter, DefaultDict, dict, float, histogram, int64 } = await load('shared-defaultdict')
const { expose } = await load('shared-defaultdict/prom-client')
const { Gauge, Registry } = await load('prom-client')

const help = 'Two\nlines.'

/** What a scraper reads, after the text has been through UTF-8. */
const scrape = async (registry) => parseMetrics(Buffer.from(await registry.metrics()).toString())

const openMetrics = () => new Registry(Registry.OPENMETRICS_CONTENT_TYPE)

function exposed(dict, labels, options, registry = new Registry()) {
  expose(registry, dict, { name: 'metric', help, labels, ...options })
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

test('keys that UTF-8 cannot tell apart stay apart, also from keys that look like their escapes', async () => {
  const parts = ['', '\ud83d', '\ud83e', '\ude00', '\ufffd', 'd83d', 'fffd']
  const keys = new Set(parts.flatMap((a) => parts.flatMap((b) => parts.map((c) => a + b + c))))
  const samples = await scrape(exposed(Counter.from([...keys]), ['key']))
  expect(Object.keys(samples)).toHaveLength(keys.size)
  expect(samples[series('metric', { key: '\ufffd' })]).toBe(1)
})

test('empty label values give different series, though Prometheus drops such labels', async () => {
  const pairs = new DefaultDict(counter())
  for (const a of ['', 'x']) for (const b of ['', 'x']) pairs.get(a).add(b)
  const registry = exposed(pairs, ['a', 'b'])
  registry.setDefaultLabels({ a: 'x' })
  const lines = (await registry.metrics()).match(/^metric.*/gm)
  expect(new Set(lines.map((line) => line.replace(/\w=""|,/g, ''))).size).toBe(4)
})

test('a key that a walk meets twice is one series, with its later value', async () => {
  const hits = new Counter()
  const registry = exposed(hits, ['key'])
  hits[Symbol.iterator] = function* () {
    yield* [
      ['a', 5],
      ['b', 2],
      ['a', 1],
    ]
  }
  expect(await scrape(registry)).toEqual({ [series('metric', { key: 'a' })]: 1, [series('metric', { key: 'b' })]: 2 })
})

test('metrics whose samples would have one name are refused, in either order', async () => {
  const seconds = [new DefaultDict(histogram({ bounds: [1] })), ['key'], { name: 'seconds' }]
  const named = (name) => [Counter.from(['a']), ['key'], { name }]
  for (const [make, ...pair] of [
    [() => new Registry(), seconds, named('seconds_count')],
    [openMetrics, named('hits'), named('hits_total')],
  ]) {
    for (const [first, second] of [pair, pair.toReversed()]) {
      const registry = exposed(...first, make())
      expect(() => exposed(...second, registry)).toThrow(/(seconds_count|hits) has already been registered/)
      expect(registry.getMetricsAsArray()).toHaveLength(1)
    }
  }
  expect(Object.keys(await scrape(exposed(...named('hits'), exposed(...named('hits_total')))))).toHaveLength(2)
  const registry = exposed(...seconds)
  new Gauge({ name: 'seconds_sum', help, registers: [registry] })
  await expect(registry.metrics()).rejects.toThrow('seconds_sum has already been registered, by the gauge')
})

test("a dict whose only key is '' is a metric with no labels, from before its first write", async () => {
  const [jobs, level, seconds] = [
    new Counter(),
    new DefaultDict(int64(7n)),
    new DefaultDict(histogram({ bounds: [1] })),
  ]
  const registry = new Registry()
  for (const [name, each] of Object.entries({ jobs, level, seconds })) exposed(each, [], { name }, registry)
  const page = (jobs, level, count, sum) => ({
    [series('jobs', {})]: jobs,
    [series('level', {})]: level,
    [series('seconds_bucket', { le: '1' })]: 0,
    [series('seconds_bucket', { le: '+Inf' })]: count,
    [series('seconds_sum', {})]: sum,
    [series('seconds_count', {})]: count,
  })
  expect([await scrape(registry), jobs.size]).toEqual([page(0, 7, 0, 0), 0])
  jobs.add('', 3)
  level.get('').add(-9n)
  seconds.get('').add(2.5)
  expect(await scrape(registry)).toEqual(page(3, -2, 1, 2.5))
})

test('with no labels, any other key is an error, at set-up or at the scrape', async () => {
  const jobs = new Counter()
  const registry = exposed(jobs, [])
  jobs.add('mail')
  const message = `metric has no labels, so its dict's key must be '', but is "mail"`
  await expect(registry.metrics()).rejects.toThrow(message)
  expect(() => exposed(jobs, [])).toThrow(message)
  expect(() => exposed(new Counter({ keys: 'number' }), [])).toThrow('The dict has 1, and labels 0')
})

test('type makes floats a counter, which has no sample that is negative or NaN', async () => {
  const seconds = new DefaultDict(float())
  for (const [key, value] of Object.entries({ a: 0.25, b: -0, c: -0.5, d: NaN, e: -Infinity }))
    seconds.get(key).write(value)
  const registry = exposed(seconds, ['key'], { type: 'counter' })
  expect(await registry.metrics()).toContain('# TYPE metric counter\n')
  expect(await scrape(registry)).toEqual({
    [series('metric', { key: 'a' })]: 0.25,
    [series('metric', { key: 'b' })]: 0,
  })
})

test('a negative count is left out of a counter, and is in a gauge', async () => {
  const open = Counter.from({ a: -3, b: 1 })
  const [a, b] = ['a', 'b'].map((key) => series('metric', { key }))
  expect(await scrape(exposed(open, ['key']))).toEqual({ [b]: 1 })
  const gauge = exposed(open, ['key'], { type: 'gauge' })
  expect(await gauge.metrics()).toContain('# TYPE metric gauge\n')
  expect(await scrape(gauge)).toEqual({ [a]: -3, [b]: 1 })
})

test.each([
  [[0], 2, true],
  [[0], -2, false],
  [[-1], 2, false],
])('with the bounds %j and the sample %i, that OpenMetrics has a sum is %s', async (bounds, sample, hasSum) => {
  const sizes = new DefaultDict(histogram({ bounds }))
  sizes.get('').add(sample)
  const totalsOf = async (registry) => (await exposed(sizes, [], {}, registry).metrics()).match(/^metric_[sc].*/gm)
  const totals = [`metric_sum ${sample}`, 'metric_count 1']
  expect([await totalsOf(new Registry()), await totalsOf(openMetrics())]).toEqual([totals, hasSum ? totals : null])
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
