import { readdirSync, readFileSync } from 'node:fs'
import { Counter, DefaultDict, Pool } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { blocksOf, readSaved, registersOf, sketchOf, tokensOf, versionOf } from './reader.js'
import { FOLDERS, fixtureOf, MEMBERS, make, NOW, namesOfVersion, rounded, samples } from './samples.js'
import { expectSame, stopClock } from './support.js'

const pool = new Pool()

test.each([1, 2])('every file of version %i has a sample, and the samples have every kind', async (version) => {
  const files = readdirSync(FOLDERS[version])
  const names = namesOfVersion(version)
  expect(files.sort()).toEqual(names.map((name) => `${name}.sdd`).sort())
  expect(new Set(names.map((name) => versionOf(fixtureOf(name, version))))).toEqual(new Set([version]))
  const headers = names.map((name) => JSON.stringify(readSaved(fixtureOf(name, version)).kind))
  const types = new Set([...headers.join().matchAll(/"type":"(\w+)"/g)].map(([, type]) => type))
  const functions = Object.keys(await import('shared-defaultdict')).filter((name) => /^[a-z]/.test(name))
  const later = version === 1 ? ['tokenBucket'] : []
  expect(functions.filter((name) => !types.has(name)).sort()).toEqual(['attach', 'quantile', ...later])
})

describe.each(Object.entries(samples))('%s', (name, sample) => {
  const { keys = 'string', ttl, renew, maxKeys, evict } = sample.options ?? {}
  const lives = Object.entries(sample.lives ?? {})

  test.each([1, 2].filter((version) => namesOfVersion(version).includes(name)))(
    'the library reads the file of version %i',
    (version) => {
      stopClock(NOW)
      const restored = DefaultDict.restore(fixtureOf(name, version), sample.kind, { keys, pool })
      expectSame(rounded(restored), rounded(sample.contents))
      for (const [key, life] of lives) expect(restored.expiresAt(key)).toBe(NOW + life)
      expect(readSaved(restored.serialize()).options).toEqual({ ttl, renew, maxKeys, evict })
    },
  )

  test('a reader that follows the specification reads the files, and what the library writes now', () => {
    stopClock(NOW)
    for (const saved of [fixtureOf(name), fixtureOf(name, 2), make(sample, { pool }).serialize()]) {
      const { records: all, ...header } = readSaved(saved)
      const skipped = (versionOf(saved) === 1 && sample.keysWithNoValue) || []
      const records = all.filter(({ key }) => !skipped.includes(key))
      expect(all.filter(({ key }) => skipped.includes(key))).toEqual(skipped.map((key) => ({ key })))
      expect(header).toMatchObject({ keys, kind: { type: sample.kind.type }, options: { ttl, renew, maxKeys, evict } })
      expect(records).toHaveLength(sample.contents.size)
      expectSame(rounded(records.map(({ key, value }) => [key, value])), rounded(sample.contents))
      for (const [key, life] of lives) {
        expect(records.find((record) => record.key === key)).toMatchObject({ deadline: NOW + life, life })
      }
    }
  })
})

test.each(Object.keys(MEMBERS))('distinct %s values set the registers that the specification gives', (keys) => {
  const name = `distinct-${keys}`
  for (const saved of [fixtureOf(name), make(samples[name], { pool }).serialize()]) {
    const tokens = tokensOf(blocksOf(saved)[1])
    tokens.splice(0, tokens.indexOf('full') + 1)
    expectSame(
      registersOf(() => tokens.shift()),
      sketchOf(MEMBERS[keys]),
    )
  }
})

test('the example of the specification is what the library writes', () => {
  const page = readFileSync(new URL('../../docs/internals/format.md', import.meta.url), 'utf8')
  const [, size, listing] = /These (\d+) bytes.*```text\n(.*)```/s.exec(page)
  const hex = listing.replace(/ {2}.*| |\n/g, '')
  const saved = Counter.from({ hi: 300 }, { pool }).serialize()
  expect([Buffer.from(saved).toString('hex'), saved.length]).toEqual([hex, Number(size)])
})
