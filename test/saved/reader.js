// A reader of the saved format that follows docs/internals/format.md, and uses nothing of the library.
import assert from 'node:assert/strict'

export const startOf = (version) => Buffer.from(`895344440d0a1a0a0${version}000000`, 'hex')

export function versionOf(saved) {
  const version = [1, 2].find((each) => startOf(each).equals(saved.subarray(0, 12)))
  assert(version, 'The magic or the version is wrong')
  return version
}

export function crc32(bytes, before) {
  let crc = ~before
  for (const byte of bytes) {
    crc ^= byte
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xedb88320 : crc >>> 1
  }
  return ~crc >>> 0
}

/** The content of each block. */
export function blocksOf(saved) {
  const file = Buffer.from(saved)
  const blocks = []
  for (let at = startOf(versionOf(file)).length, crc = 0; at < file.length; at += 4) {
    const start = at
    at += 4 + file.readUInt32LE(at)
    crc = crc32(file.subarray(start, at), crc)
    assert.equal(file.readUInt32LE(at), crc)
    blocks.push(file.subarray(start + 4, at))
  }
  return blocks
}

/** Node's decoder takes all of WTF-8 but the surrogates. */
function textOf(bytes) {
  const at = bytes.findIndex((byte, i) => byte === 0xed && bytes[i + 1] >= 0xa0)
  if (at < 0) return bytes.toString()
  const surrogate = String.fromCharCode(0xd000 + (bytes[at + 1] & 63) * 64 + (bytes[at + 2] & 63))
  return bytes.toString('utf8', 0, at) + surrogate + textOf(bytes.subarray(at + 3))
}

/** The tokens of a block, with `undefined` for none. */
export function tokensOf(block) {
  const tokens = []
  let at = 0
  const take = (length) => {
    at += length
    assert(at <= block.length)
    return block.subarray(at - length, at)
  }
  while (at < block.length) {
    const groups = take(block.subarray(at).findIndex((byte) => byte < 128) + 1)
    const head = groups.reduceRight((higher, byte) => higher * 128 + (byte % 128), 0)
    const n = Math.floor(head / 4)
    if (head % 4 === 0) tokens.push(n)
    else if (head % 4 === 1) tokens.push(textOf(take(n)))
    else if (head % 4 === 2) tokens.push(new Uint8Array(take(n)))
    else if (head === 3) tokens.push(undefined)
    else if (head === 7) tokens.push(take(8).readDoubleLE())
    else if (head === 11) tokens.push(take(8).readBigInt64LE())
    else assert.fail(`The head ${head}`)
  }
  return tokens
}

function pairsOf(next, readValue) {
  const pairs = []
  for (let key = next(); key !== undefined; key = next()) pairs.push([key, readValue()])
  return pairs
}

/** The elements that are not 0, as `[index, element]`, ascending. */
function sparseArray(next) {
  return pairsOf(next, () => Array.from({ length: 16 }, next))
    .flatMap(([run, elements]) => elements.map((element, i) => [16 * run + i, element]))
    .filter(([, element]) => element !== 0)
    .sort(([a], [b]) => a - b)
}

const summary = (sum, min, max, count) => ({ count, sum, min, max, mean: count ? sum / count : NaN })

/** The sum, the least, the greatest, and the counts that are not 0 by their buckets. */
function histogramParts(next, version) {
  if (version === 1) return [next(), next(), next(), sparseArray(next)]
  const merged = next()
  const runs = pairsOf(next, () => Array.from({ length: 19 }, next)).sort(([a], [b]) => a - b)
  const parts = runs.map(([run, [sum, min, max, ...counts]]) => [
    sum,
    min,
    max,
    counts.map((n, i) => [16 * run + i, n]),
  ])
  if (merged) {
    const [sum, min, max, ...rest] = new Float64Array(merged.buffer)
    parts.unshift([sum, min, max, rest.flatMap((bucket, i) => (i % 2 ? [] : [[bucket, rest[i + 1]]]))])
  }
  const column = (i) => parts.map((part) => part[i])
  const counts = new Map()
  for (const [bucket, n] of column(3).flat()) if (n) counts.set(bucket, (counts.get(bucket) ?? 0) + n)
  const sum = column(0).reduce((a, b) => a + b, 0)
  return [sum, Math.min(...column(1)), Math.max(...column(2)), [...counts].sort(([a], [b]) => a - b)]
}

function histogramOf({ bounds }, next, version) {
  const [sum, min, max, cells] = histogramParts(next, version)
  const counts = new Map(cells)
  const boundOf = (n) => Math.sign(n) * Math.min(1.02 ** (Math.abs(n) - 38000), Number.MAX_VALUE)
  const buckets = bounds
    ? [...bounds, 'Infinity'].map((bound, i) => [Number(bound), counts.get(i) ?? 0])
    : [...counts].map(([n, count]) => [boundOf(n), count])
  const count = buckets.reduce((total, [, each]) => total + each, 0)
  return { ...summary(sum, min, max, count), buckets }
}

export function registersOf(next) {
  const registers = Array(5120).fill(0)
  for (const [i, element] of sparseArray(next)) {
    for (let j = 0; j < 8; j++) registers[8 * i + j] = Math.floor(element / 64 ** j) % 64
  }
  return registers
}

function estimateOf(registers) {
  const m = registers.length
  const z = registers.filter((register) => register === 0).length / m
  const s = registers.reduce((sum, register) => sum + (register && 2 ** -register), 0)
  let sigma = z
  for (let k = 1; k < 64; k++) sigma += z ** (2 ** k) * 2 ** (k - 1)
  return z === 1 ? 0 : Math.round(m ** 2 / (2 * Math.log(2)) / (s + m * sigma))
}

function valueOfKind(kind, next, version) {
  switch (kind.type) {
    case 'int':
    case 'int64':
    case 'float':
      return next()
    case 'text':
      return next() ?? kind.initial
    case 'bytes':
      return next() ?? new Uint8Array()
    case 'json':
      return JSON.parse(next() ?? kind.initial)
    case 'once': {
      const token = next()
      return token === undefined ? token : valueOfKind(kind.value, () => token)
    }
    case 'list':
      return Array.from({ length: next() }, () => valueOfKind(kind.item, next)).reverse()
    case 'struct': {
      const names = Object.keys(kind.fields).filter((name) => !['mutex', 'rwlock'].includes(kind.fields[name].type))
      return Object.fromEntries(names.sort().map((name) => [name, valueOfKind(kind.fields[name], next, version)]))
    }
    case 'dict':
    case 'counter':
      return new Map(pairsOf(next, () => valueOfKind(kind.value, next, version)))
    case 'set':
      return new Set(pairsOf(next, () => assert.equal(next(), 0)).map(([member]) => member))
    case 'stats':
      return summary(next(), next(), next(), next())
    case 'histogram':
      return histogramOf(kind, next, version)
    case 'distinct':
      return estimateOf(registersOf(next))
    case 'tokenBucket': {
      const lack = -Math.max(Date.now() - next(), 0) * kind.refill + next()
      return Math.max(kind.capacity - Math.max(lack, 0) / kind.per, 0)
    }
    default:
      assert.fail(`The kind ${kind.type}`)
  }
}

function optionsIn(tokens, version) {
  if (version === 1) return Object.fromEntries(['ttl', 'renew', 'maxKeys', 'evict'].map((name, i) => [name, tokens[i]]))
  const next = () => tokens.shift()
  return Object.fromEntries(pairsOf(next, next))
}

/** Reads the header and the records. */
export function readSaved(saved) {
  const version = versionOf(saved)
  const [[text, ...named], ...blocks] = blocksOf(saved).map(tokensOf)
  assert.deepEqual(blocks.pop(), [])
  const { ttl, renew, maxKeys, evict, maxBytes } = optionsIn(named, version)
  const { keys, kind } = JSON.parse(text)
  const records = []
  for (const tokens of blocks) {
    let at = 0
    const next = () => (at < tokens.length ? tokens[at++] : assert.fail('A record passes the end of its block'))
    while (at < tokens.length) {
      const start = ttl === undefined ? { key: next() } : { key: next(), deadline: next(), life: next() }
      records.push({ ...start, value: valueOfKind(kind, next, version) })
    }
  }
  const options = { ttl, renew, maxKeys, evict: evict === undefined ? evict : evict === 1, maxBytes }
  return { keys, kind, options, records }
}

function mix(word) {
  let w = BigInt.asUintN(32, word)
  w = BigInt.asUintN(32, (w ^ (w >> 16n)) * 0x85ebca6bn)
  w = BigInt.asUintN(32, (w ^ (w >> 13n)) * 0xc2b2ae35n)
  return w ^ (w >> 16n)
}

function unitsOf(value) {
  if (typeof value === 'string') return value.split('').map((unit) => unit.charCodeAt(0))
  if (typeof value === 'object') return value
  const bytes = Buffer.alloc(8)
  if (typeof value === 'bigint') bytes.writeBigInt64LE(value)
  else if (Number.isNaN(value)) bytes.writeBigInt64LE(0x7ff8000000000000n)
  else bytes.writeDoubleLE(value || 0)
  return bytes
}

/** The registers of a distinct count that has seen these values. */
export function sketchOf(values) {
  const registers = Array(5120).fill(0)
  for (const units of values.map(unitsOf)) {
    let [a, b] = [BigInt(units.length), 0x9e3779b9n]
    for (const unit of units) {
      a = mix(a ^ BigInt(unit))
      b = BigInt.asUintN(32, b * 0x01000193n + a)
    }
    a = mix(a ^ mix(b))
    const register = Number((a * 5120n) >> 32n)
    registers[register] = Math.max(registers[register], 1 + Math.clz32(Number(mix(a + b))))
  }
  return registers
}
