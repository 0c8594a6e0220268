const KEYS = ['', '__proto__', 'é😀\ud800']

function kindIn(lib) {
  return lib.struct({
    int: lib.int(),
    int64: lib.int64(),
    floats: lib.dict(lib.float(), { keys: 'number' }),
    text: lib.text(),
    bytes: lib.bytes(),
    json: lib.json(),
    once: lib.once(lib.text()),
    list: lib.list(lib.int()),
    counts: lib.counter(),
    set: lib.set({ keys: 'bigint' }),
    stats: lib.stats(),
    histogram: lib.histogram(),
    distinct: lib.distinct(),
  })
}

/** A dict with every kind, which has been given these numbered parts of the input. */
export function sampleDict(lib, parts) {
  const records = new lib.DefaultDict(kindIn(lib))
  for (const part of parts) {
    for (const key of KEYS) {
      const record = records.get(key)
      record.int.write(-part)
      record.int64.write(2n ** 62n + BigInt(part))
      for (const odd of [-0, NaN, -Infinity]) record.floats.get(odd).write(odd)
      record.text.write(key.repeat(500 + part))
      record.bytes.write(Uint8Array.of(0xff, part))
      record.json.write({ part })
      record.once.loadOrStore(`from ${part}`)
      for (let i = part * 50; i < part * 50 + 100; i++) {
        record.list.push(i)
        record.counts.add(`név-${i}`)
        record.set.add(BigInt(-i))
        record.stats.add(i / 4)
        record.histogram.add(i - 20)
        record.distinct.add(`user-${i}`)
      }
    }
  }
  return records
}

/** A text that is equal only for equal contents. */
function textOf(records) {
  const sorted = (items) => Array.from(items, (item) => JSON.stringify(item, exact)).sort()
  function exact(_, value) {
    if (value instanceof Map || value instanceof Set) return sorted(value)
    return typeof value === 'object' ? value : `${typeof value} ${Object.is(value, -0) ? '-0' : value}`
  }
  return sorted(records).join()
}

export const saved = {
  'bytes that Node saved are restored from a download, and merge with those of a worker': {
    async main({ lib, start, platform }) {
      const { body } = await fetch(new URL('sample.sdd', platform.textUrl))
      const records = await lib.DefaultDict.restoreStream(body, kindIn(lib))
      const restored = textOf(records) === textOf(sampleDict(lib, [0]))
      const [bytes] = await start(1).results
      records.merge(bytes, { scalars: 'replace' })
      const again = await lib.DefaultDict.restoreStream(records.serializeStream(), kindIn(lib))
      const drained = lib.DefaultDict.restore(again.serialize({ drain: true }), kindIn(lib))
      return {
        restored,
        merged: textOf(drained) === textOf(sampleDict(lib, [0, 1])),
        sizes: [again.size, drained.size],
      }
    },
    worker: ({ lib }) => sampleDict(lib, [1]).serialize(),
    expected: () => ({ restored: true, merged: true, sizes: [0, KEYS.length] }),
  },

  'saved counts are restored, merged and subtracted': {
    async main({ lib }) {
      const counts = lib.Counter.from(Array.from({ length: 30_000 }, (_, i) => `${KEYS[i % 3]}${i % 15_000}`))
      const bytes = counts.serialize()
      const restored = await lib.Counter.restoreStream(new Blob([bytes]).stream())
      restored.merge(bytes)
      const doubled = restored.total()
      restored.subtract(counts)
      return { doubled, equal: textOf(restored) === textOf(counts) }
    },
    expected: () => ({ doubled: 60_000, equal: true }),
  },
}
