// Some versions of JavaScriptCore trap when a thread fills or copies memory that another thread has added. So each
// worker here grows the pool in every way that the engine and the facade write to it, while the others do the same.
const WORKERS = 3
const KEYS = 40_000
const VALUES = 40

const long = (index, i) => `${index}:${i}:`.padEnd(20_000 + i, 'é')

export const growth = {
  'workers that grow one pool at once reach all of it': {
    async main({ lib, start }) {
      const pool = new lib.Pool()
      const counts = new lib.Counter({ pool })
      const numbers = new lib.Counter({ pool, keys: 'number' })
      const rows = new lib.DefaultDict(lib.struct({ text: lib.text(), items: lib.list(lib.bytes()) }), { pool })
      const team = start(WORKERS, [counts.share(), numbers.share(), rows.share()])
      await team.meet()
      const wrong = await team.results
      const intact = rows.drain().filter(([key, { text, items }]) => key === text && items[0].at(-1) === 7)
      return { wrong, counted: [counts.total(), numbers.total()], intact: intact.length }
    },
    worker({ lib, data, index, meet }) {
      const [counts, numbers, rows] = data.map((handle) => lib.attach(handle))
      const share = KEYS / VALUES
      let wrong = 0
      meet()
      for (let round = 0; round < VALUES; round++) {
        const ids = Float64Array.from({ length: share }, (_, i) => (round * share + i) * WORKERS + index)
        for (const id of ids) counts.add(`key-${id}`)
        counts.addTokens(ids.join(' '))
        numbers.addAll(ids)
        const row = rows.get(long(index, round))
        row.text.write(long(index, round))
        row.items.push(new Uint8Array(30_000).fill(7))
        for (let other = 0; other < WORKERS; other++) {
          const text = rows.peek(long(other, round))?.text
          if (text && text !== long(other, round)) wrong++
        }
      }
      return wrong
    },
    expected: () => ({ wrong: [0, 0, 0], counted: [2 * WORKERS * KEYS, WORKERS * KEYS], intact: WORKERS * VALUES }),
  },
}
