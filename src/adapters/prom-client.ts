import type { DefaultDict, DictDescription, Histogram, KeySpec, Kind, KindDescription } from 'shared-defaultdict'
import { checkOptions, describe, misuse, wrongType } from './checks'

/** Options of `expose`. */
export interface ExposeOptions {
  /** The metric's name. */
  name: string
  /** What it measures. */
  help: string
  /** A label's name for each level of keys, from the top down, and for each part of a tuple. It is `[]` for a dict whose only key is `''`. */
  labels: readonly string[]
  /**
   * What a dict of numbers is. A counter has no sample for a key whose number is negative or `NaN`. Default:
   * `'counter'` for a `Counter` or `counter()`, and `'gauge'` for others.
   * @example
   * { name: 'cpu_seconds_total', help: 'CPU time.', labels: ['mode'], type: 'counter' }
   */
  type?: 'counter' | 'gauge'
}

type MetricType = 'counter' | 'gauge' | 'histogram'
type Labels = Record<string, string | number>
type Entries = Iterable<[unknown, unknown]>
/** The value of each label, and what the dict has there. */
type Series = [labelValues: string[], value: unknown]

/** What `expose` asks of a registry. */
interface Registry {
  readonly contentType: string
  registerMetric(metric: object): void
  getMetricsAsArray(): { name: string; type: unknown }[]
}

interface Sample {
  metricName?: string
  labels: Labels
  value: number
}

const partsOf = (keys: KeySpec | undefined): number => (Array.isArray(keys) ? keys.length : 1)

/** How many labels a dict needs, which is one for each level of keys or part of a tuple; and what is at the last level. */
function shapeOf(description: DictDescription): [levels: number, type: MetricType] {
  let levels = partsOf(description.keys)
  if (description.isCounter) return [levels, 'counter']
  let spec = description.kind
  for (; spec.type === 'dict'; spec = spec.value as KindDescription) levels += partsOf(spec.keys)
  if (spec.type === 'counter') return [levels + partsOf(spec.keys), 'counter']
  if (['int', 'int64', 'float'].includes(spec.type)) return [levels, 'gauge']
  if (spec.type !== 'histogram') {
    throw misuse(
      `${spec.type}() values are no Prometheus metric. Give each metric a dict of counter(), of numbers, or of histogram({ bounds })`,
    )
  }
  if (!spec.bounds) throw misuse('A Prometheus histogram has fixed buckets. Use histogram({ bounds })')
  return [levels, 'histogram']
}

function checkType(given: unknown, usual: MetricType): MetricType {
  if (given === undefined) return usual
  if (usual === 'histogram') throw misuse('type is for a dict of numbers, and this one has histograms. Leave it out')
  if (given !== 'counter' && given !== 'gauge') throw wrongType('type', "'counter' or 'gauge'", given)
  return given
}

function checkLabels(labels: readonly string[], levels: number, keys: KeySpec, type: MetricType): void {
  if (!Array.isArray(labels)) throw wrongType('labels', 'an array with a name for each level of keys', labels)
  if (!labels.length && levels === 1 && keys === 'string') return
  if (labels.length !== levels) {
    throw misuse(
      `labels must have one name for each level of keys, or part of a tuple. The dict has ${levels}, and labels ${labels.length}`,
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

const isOpenMetrics = ({ contentType }: Registry): boolean => contentType.includes('openmetrics')

/** The names that a metric takes up on the page: its own, and those of its samples. */
function namesOf(registry: Registry, { name, type }: { name: string; type: unknown }): string[] {
  if (type === 'histogram') return [name, `${name}_bucket`, `${name}_sum`, `${name}_count`]
  if (type === 'summary') return [name, `${name}_sum`, `${name}_count`]
  if (type !== 'counter' || !isOpenMetrics(registry)) return [name]
  const family = name.replace(/_total$/, '')
  return [family, `${family}_total`]
}

/** The registry refuses only equal names, though the samples of metrics with different ones can meet too. */
function checkNames(registry: Registry, metric: { name: string; type: MetricType }): void {
  const own = namesOf(registry, metric)
  for (const other of registry.getMetricsAsArray()) {
    const shared = other !== metric && namesOf(registry, other).find((name) => own.includes(name))
    if (shared) {
      throw misuse(
        `The name ${shared} has already been registered, by the ${other.type} ${other.name}. Rename a metric`,
      )
    }
  }
}

const hex = (code: number): string => code.toString(16).padStart(2, '0')

/** Matches a lone surrogate, and a U+FFFD that could be taken for the start of an escape. */
const NEEDS_ESCAPE = /\p{Surrogate}|\ufffd(?=d[89a-f][\da-f]{2}|fffd)/gu

/** UTF-8 would turn every lone surrogate into U+FFFD, and so two keys into one label. Its number keeps them apart. */
function labelOf(key: unknown): string {
  if (typeof key === 'object') return Array.from(key as Uint8Array, hex).join('')
  return String(key).replace(NEEDS_ESCAPE, (unit) => `\ufffd${hex(unit.charCodeAt(0))}`)
}

/** Walks the values that lie `count` labels down, each with the keys on the way to it. */
function* walk(entries: Entries, count: number, above: string[]): Generator<Series> {
  for (const [key, value] of entries) {
    const labelValues = [...above, ...(Array.isArray(key) ? key : [key]).map(labelOf)]
    if (labelValues.length < count) yield* walk(value as Entries, count, labelValues)
    else yield [labelValues, value]
  }
}

/** A walk can meet a key twice if another thread deletes it and adds it again. The later value is the one to report. */
function seriesOf(dict: Entries, count: number): Iterable<Series> {
  const unique = new Map<string, Series>()
  for (const series of walk(dict, count, [])) unique.set(JSON.stringify(series[0]), series)
  return unique.values()
}

/** The one series of a metric with no labels. As with the host's own metrics, it is there before the first write. */
function onlySeriesOf(name: string, dict: Entries, { initial = 0, bounds }: KindDescription): Series {
  let only: unknown = bounds ? { buckets: [...bounds, Infinity].map((bound) => [bound, 0]), sum: 0, count: 0 } : initial
  for (const [key, value] of dict) {
    if (key !== '') throw wrongType(`${name} has no labels, so its dict's key`, "''", key)
    only = value
  }
  return [[], only]
}

function histogramSamples(name: string, labels: Labels, { buckets, sum, count }: Histogram, strict: boolean): Sample[] {
  // Prometheus counts in each bucket the samples of all lower ones too.
  let value = 0
  const samples = buckets.map(([bound, own]): Sample => {
    value += own
    return { metricName: `${name}_bucket`, labels: { ...labels, le: bound === Infinity ? '+Inf' : bound }, value }
  })
  // To OpenMetrics the sum is a counter, which must be left out if it can fall, and the count goes with it.
  if (strict && !(sum >= 0 && buckets[0][0] >= 0)) return samples
  samples.push({ metricName: `${name}_sum`, labels, value: sum }, { metricName: `${name}_count`, labels, value: count })
  return samples
}

/**
 * Registers a dict as a metric of a `prom-client` registry. By default counters become counters, bare numbers gauges,
 * and a `histogram({ bounds })` a histogram. Each scrape reads the dict, and takes nothing out.
 */
export function expose<K extends Kind, Keys extends KeySpec>(
  registry: Registry,
  dict: DefaultDict<K, Keys>,
  options: ExposeOptions,
): void {
  if (typeof registry?.registerMetric !== 'function') {
    throw wrongType('registry', "a Registry of prom-client, such as its export 'register'", registry)
  }
  const description = describe('dict', dict, 'new Counter()')
  const [levels, usualType] = shapeOf(description)
  checkOptions('expose', options, ['name', 'help', 'labels', 'type'])
  const { name, help } = options
  if (typeof name !== 'string' || !/^(?!\d)[\w:]+$/.test(name)) {
    throw wrongType('name', 'a name of letters, digits, _ and :, with no digit first', name)
  }
  if (typeof help !== 'string' || !help) throw wrongType('help', 'a text that describes the metric', help)
  const type = checkType(options.type, usualType)
  checkLabels(options.labels, levels, description.keys, type)
  const labelNames = [...options.labels]
  const read = (): Iterable<Series> =>
    labelNames.length ? seriesOf(dict, labelNames.length) : [onlySeriesOf(name, dict, description.kind)]
  // A key that has no label to go in is refused now, if it is there already.
  if (!labelNames.length) read()

  // The host's own classes join label values into one key, under which two sets can meet. A registry needs only this.
  const metric = {
    name,
    help,
    type,
    labelNames,
    aggregator: 'sum',
    async get() {
      // One of the host's own metrics may have been registered since.
      checkNames(registry, metric)
      const values: Sample[] = []
      for (const [labelValues, value] of read()) {
        const labels = Object.fromEntries(labelNames.map((label, i) => [label, labelValues[i]]))
        if (type === 'histogram') {
          for (const each of histogramSamples(name, labels, value as Histogram, isOpenMetrics(registry)))
            values.push(each)
        } else if (type === 'gauge' || Number(value) >= 0) {
          // A strict parser refuses the whole page for one counter that is negative or NaN, so that one is left out.
          values.push({ labels, value: Number(value) })
        }
      }
      // For OpenMetrics, the registry takes `_total` off the name of the metric.
      return { name: metric.name, help, type, aggregator: metric.aggregator, values }
    },
    /** The registry's `resetMetrics` leaves the dict alone, since other threads and registries use it too. */
    reset() {},
  }
  checkNames(registry, metric)
  registry.registerMetric(metric)
}
