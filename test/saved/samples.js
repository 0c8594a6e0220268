// What each file in fixtures/ holds, and the calls that gave it that. The files stand for users' data, so neither they nor
// these contents ever change. A new kind gets a new sample, whose file is the result of `make(sample).serialize()`.
import { readFileSync } from 'node:fs'
import * as lib from 'shared-defaultdict'

const { bytes, counter, dict, distinct, float, histogram, int, int64, json, list, once, set, stats, struct, text } = lib

/** `Date.now()` when the files were made. */
export const NOW = 1_800_000_000_000

const MAX = Number.MAX_SAFE_INTEGER
const octets = (...values) => Uint8Array.from(values)
const range = (length, make) => Array.from({ length }, (_, i) => make(i))

export const KEYS = {
  string: [
    '',
    'a',
    '__proto__',
    'twelve bytes',
    'over twelve bytes',
    'é€😀',
    '\ud800',
    'x\udc00\ud800',
    '\0',
    '\ufeff',
  ],
  number: [0, 1, -1, 0.5, 2 ** 47 - 1, 2 ** 47, 5e-324, NaN, Infinity, -Infinity],
  bigint: [0n, -1n, 2n ** 63n - 1n, -(2n ** 63n)],
  bytes: [octets(), octets(0), octets(0xff, 0xed, 0xa0), octets(...range(40, (i) => i * 6))],
}

const TEXTS = ['', 'plain', '\udfff😀é', 'long '.repeat(8)]
const SCALARS = {
  int: [int(7), 7, [0, 31, 32, -1, 2 ** 26, 2 ** 47, MAX, -MAX]],
  int64: [int64(-5n), -5n, [0n, 2n ** 63n - 1n, 1n - 2n ** 63n]],
  float: [float(-0), -0, [0, -0, 0.1, 3, NaN, Infinity, -Infinity, Number.MAX_VALUE]],
  text: [text('é"'), 'é"', TEXTS],
  bytes: [bytes(), octets(), KEYS.bytes],
  json: [json({ n: 1 }), { n: 1 }, [null, 0, '\ud800', [true, 1e300], JSON.parse('{"__proto__":{"b":1,"a":2}}')]],
}

export const MEMBERS = { ...KEYS, string: [...KEYS.string, ...range(30, (i) => `user-${i}`)] }
const ESTIMATES = { string: 40, number: 10, bigint: 4, bytes: 4 }

const NO_SAMPLES = { count: 0, sum: 0, min: Infinity, max: -Infinity, mean: NaN }
const summary = (count, sum, min, max) => ({ count, sum, min, max, mean: sum / count })

/** A sample with the key `empty` at its default, and the key `full` after `add` of each of `values`. */
function added(kind, values, empty, full) {
  return {
    kind,
    fill(target) {
      target.get('empty')
      for (const value of values) target.get('full').add(value)
    },
    contents: new Map(Object.entries({ empty, full })),
  }
}

export const samples = {}

for (const [keys, all] of Object.entries(KEYS)) {
  const contents = new Map(all.map((key, i) => [key, i * 20]))
  samples[`keys-${keys}`] = {
    kind: int(),
    options: { keys },
    fill: (target) => all.map((key) => target.get(key).add(contents.get(key))),
    contents,
  }
  samples[`set-${keys}`] = added(set({ keys }), all, new Set(), new Set(all))
  samples[`distinct-${keys}`] = added(distinct({ keys }), MEMBERS[keys], 0, ESTIMATES[keys])
}

for (const [name, [kind, initial, values]] of Object.entries(SCALARS)) {
  const byIndex = (store, untouched) => ({
    fill(target) {
      target.get('untouched')
      for (const [i, value] of values.entries()) target.get(`${i}`)[store](value)
    },
    contents: new Map([['untouched', untouched], ...values.map((value, i) => [`${i}`, value])]),
  })
  samples[name] = { kind, ...byIndex('write', initial) }
  samples[`once-${name}`] = { kind: once(kind), ...byIndex('loadOrStore'), keysWithNoValue: ['untouched'] }
  // The files of version 1 have this key, which no reader of today creates.
  samples[`once-${name}`].contents.delete('untouched')
  samples[`list-${name}`] = {
    kind: list(kind),
    fill(target) {
      target.get('empty')
      for (const value of values) target.get('full').push(value)
    },
    contents: new Map(Object.entries({ empty: [], full: values })),
  }
}

samples.empty = { kind: int(), fill() {}, contents: new Map() }

samples.stats = added(stats(), [-0, 2.5, 8], NO_SAMPLES, summary(3, 10.5, -0, 8))

samples.histogram = added(
  histogram(),
  [-1, 0, 1, 1, 1.01, 250],
  { ...NO_SAMPLES, buckets: [] },
  {
    ...summary(6, 252.01, -1, 250),
    buckets: [
      [-1, 1],
      [0, 1],
      [1, 2],
      [1.02, 1],
      [1.02 ** 279, 1],
    ],
  },
)

const inBounds = (...counts) => [-1, 0.5, 10, Infinity].map((bound, i) => [bound, counts[i]])
samples['histogram-bounds'] = added(
  histogram({ bounds: [-1, 0.5, 10] }),
  [-3, 10, 1, 11],
  { ...NO_SAMPLES, buckets: inBounds(0, 0, 0, 0) },
  { ...summary(4, 19, -3, 11), buckets: inBounds(1, 0, 2, 1) },
)

samples.struct = {
  kind: struct({
    z: int(),
    lock: lib.mutex(),
    9: text(),
    10: float(1),
    role: struct({ rw: lib.rwlock(), n: int64() }),
  }),
  fill(target) {
    target.get('untouched')
    const record = target.get('a')
    record.z.add(2)
    record[9].write('nine')
    record[10].add(9)
    record.role.n.add()
  },
  contents: new Map([
    ['untouched', { z: 0, 9: '', 10: 1, role: { n: 0n } }],
    ['a', { z: 2, 9: 'nine', 10: 10, role: { n: 1n } }],
  ]),
}

samples.nested = {
  kind: dict(struct({ counts: counter({ keys: 'bytes' }), last: text(), lists: dict(list(int())) }), {
    keys: 'number',
  }),
  options: { keys: 'bigint' },
  fill(target) {
    target.get(0n)
    target.get(1n).get(NaN)
    const record = target.get(1n).get(-2)
    record.counts.add(octets(1), -3)
    record.last.write('x')
    record.lists.get('').push(4)
  },
  contents: new Map([
    [0n, new Map()],
    [
      1n,
      new Map([
        [NaN, { counts: new Map(), last: '', lists: new Map() }],
        [-2, { counts: new Map([[octets(1), -3]]), last: 'x', lists: new Map([['', [4]]]) }],
      ]),
    ],
  ]),
}

samples.lives = {
  kind: int(),
  options: { ttl: 1000, renew: 'write', maxKeys: 5, evict: false },
  fill(target) {
    target.get('usual').add(1)
    target.get('own').write(2, { ttl: 60_000 })
    target.get('lasting').write(3, { ttl: Infinity })
  },
  contents: new Map(Object.entries({ usual: 1, own: 2, lasting: 3 })),
  lives: { usual: 1000, own: 60_000, lasting: Infinity },
}

samples['token-bucket'] = {
  kind: lib.tokenBucket({ capacity: 10, refill: 0.5, per: 1000 }),
  since: 2,
  fill(target) {
    target.get('untouched')
    target.get('some').take(2.5)
    target.get('none').take(10)
  },
  contents: new Map(Object.entries({ some: 7.5, none: 0 })),
}

/** The names of the samples that have a file of this version. */
export function namesOfVersion(version) {
  return Object.keys(samples).filter((name) => (samples[name].since ?? 1) <= version)
}

export function make({ kind, options, fill }, more) {
  const target = new lib.DefaultDict(kind, { ...options, ...more })
  fill(target)
  return target
}

/** The files of version 1 are those that the first release wrote. */
export const FOLDERS = { 1: new URL('./fixtures/', import.meta.url), 2: new URL('./fixtures-2/', import.meta.url) }

export function fixtureOf(name, version = samples[name].since ?? 1) {
  return readFileSync(new URL(`${name}.sdd`, FOLDERS[version]))
}

/** The same contents, with the bounds of histograms rounded: powers differ in their last bits. */
export function rounded(contents) {
  const round = ([bound, count]) => [Number(bound.toPrecision(10)), count]
  const roundAll = (value) => (value?.buckets ? { ...value, buckets: value.buckets.map(round) } : value)
  return new Map([...contents].map(([key, value]) => [key, roundAll(value)]))
}
