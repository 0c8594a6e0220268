import type { DefaultDict, DictDescription, Histogram, KeyName, Kind, KindDescription } from 'shared-defaultdict'
import { describe, misuse, wrongType } from './checks'

/** Options of `expose`. */
export interface ExposeOptions {
  /** The metric's name. */
  name: string
  /** What it measures. */
  help: string
  /** A label's name for each level of keys, from the top down. */
  labels: readonly string[]
}

type MetricType = 'counter' | 'gauge' | 'histogram'
type Labels = Record<string, string | number>
type Entries = Iterable<[unknown, unknown]>

interface Sample {
  metricName?: string
  labels: Labels
  value: number
}

/** How many levels of keys a dict has, and what is at the last. */
function shapeOf(description: DictDescription): [levels: number, type: MetricType] {
  if (description.isCounter) return [1, 'counter']
  let levels = 1
  let spec = description.kind
  for (; spec.type === 'dict'; levels++) spec = spec.value as KindDescription
  if (spec.type === 'counter') return [levels + 1, 'counter']
  if (['int', 'int64', 'float'].includes(spec.type)) return [levels, 'gauge']
  if (spec.type !== 'histogram') {
    throw misuse(
      `${spec.type}() values are no Prometheus metric. Give each metric a dict of counter(), of numbers, or of histogram({ bounds })`,
    )
  }
  if (!spec.bounds) throw misuse('A Prometheus histogram has fixed buckets. Use histogram({ bounds })')
  return [levels, 'histogram']
}

function checkLabels(labels: readonly string[], levels: number, type: MetricType): void {
  if (!Array.isArray(labels)) throw wrongType('labels', 'an array with a name for each level of keys', labels)
  if (labels.length !== levels) {
    throw misuse(
      `labels must have one name for each level of keys. The dict has ${levels}, and labels ${labels.length}`,
    )
  }
  for (const [i, label] of labels.entries()) {
    if (typeof label !== 'string' || !/^(?!__|\d)\w+$/.test(label)) {
      throw wrongType('A label', 'a name of letters, digits and _, with no digit or __ first', label)
    }
    if (labels.indexOf(label) < i) throw misuse(`The label ${label} is given twice. Give each level its own name`)
    if (label === 'le' && type === 'histogram') throw misuse("The label le is for a histogram's bounds. Pick another")
  }
}

const hex = (code: number): string => code.toString(16).padStart(2, '0')

/** UTF-8 would turn every lone surrogate into U+FFFD, and so two keys into one label. Its number keeps them apart. */
function labelOf(key: unknown): string {
  if (typeof key === 'object') return Array.from(key as Uint8Array, hex).join('')
  return String(key).replace(/\p{Surrogate}/gu, (half) => `\ufffd${hex(half.charCodeAt(0))}`)
}

/** Walks the values at the last level, each with the keys on the way to it as labels. */
function* seriesOf(entries: Entries, [name, ...below]: string[], above: Labels): Generator<[Labels, unknown]> {
  for (const [key, value] of entries) {
    const labels = { ...above, [name]: labelOf(key) }
    if (below.length) yield* seriesOf(value as Entries, below, labels)
    else yield [labels, value]
  }
}

/** Prometheus counts in each bucket the samples of all lower ones too. */
function* histogramSamples(name: string, labels: Labels, { buckets, sum, count }: Histogram): Generator<Sample> {
  let value = 0
  for (const [bound, own] of buckets) {
    value += own
    yield { metricName: `${name}_bucket`, labels: { ...labels, le: bound === Infinity ? '+Inf' : bound }, value }
  }
  yield { metricName: `${name}_sum`, labels, value: sum }
  yield { metricName: `${name}_count`, labels, value: count }
}

/**
 * Registers a dict as a metric of a `prom-client` registry. Counters become counters, bare numbers gauges, and a
 * `histogram({ bounds })` a histogram. Each scrape reads the dict, and takes nothing out.
 */
export function expose<K extends Kind, Keys extends KeyName>(
  registry: { registerMetric(metric: object): void },
  dict: DefaultDict<K, Keys>,
  options: ExposeOptions,
): void {
  if (typeof registry?.registerMetric !== 'function') {
    throw wrongType('registry', "a Registry of prom-client, such as its export 'register'", registry)
  }
  const [levels, type] = shapeOf(describe('dict', dict, 'new Counter()'))
  const { name, help, labels } = Object(options) as ExposeOptions
  if (typeof name !== 'string' || !/^(?!\d)[\w:]+$/.test(name)) {
    throw wrongType('name', 'a name of letters, digits, _ and :, with no digit first', name)
  }
  if (typeof help !== 'string' || !help) throw wrongType('help', 'a text that describes the metric', help)
  checkLabels(labels, levels, type)

  // The host's own classes join label values into one key, under which two sets can meet. A registry needs only this.
  const metric = {
    name,
    help,
    type,
    labelNames: [...labels],
    aggregator: 'sum',
    async get() {
      const values: Sample[] = []
      for (const [labels, value] of seriesOf(dict, metric.labelNames, {})) {
        if (type === 'histogram')
          for (const each of histogramSamples(name, labels, value as Histogram)) values.push(each)
        else values.push({ labels, value: Number(value) })
      }
      // For OpenMetrics, the registry takes `_total` off the name of the metric.
      return { name: metric.name, help, type, aggregator: metric.aggregator, values }
    },
    /** The registry's `resetMetrics` leaves the dict alone, since other threads and registries use it too. */
    reset() {},
  }
  registry.registerMetric(metric)
}
