const WORDS = ['plain', 'naïve', 'Ελληνικά', '漢字', '😀😀', 'x'.repeat(300)]
const REPEATS = 3000

/** About a megabyte, so that a stream cuts it inside tokens and characters. */
export function sampleText() {
  return `${WORDS.join(' ')}\n`.repeat(REPEATS)
}

function hardStrings() {
  const units = ['a', 'é', '漢', '😀', '\ud800', '\0']
  const repeated = units.flatMap((unit) => [1, 13, 100, 5000, 200_000].map((count) => unit.repeat(count)))
  return ['', '\ufeffmark', '__proto__', ...repeated]
}

function sharedBytes(string) {
  const bytes = new TextEncoder().encode(string)
  const shared = new Uint8Array(new SharedArrayBuffer(bytes.length))
  shared.set(bytes)
  return shared
}

const SALES = { key: ['shop', 'year'], value: { price: 'price', buyers: 'buyer' } }

/** With `part`, a cut may fall in the line break that is in quotes. */
function salesText() {
  return `Sales\r\nshop;year;price;buyer\r\n${'"Zürich\r\n""Ost""";2024;1.5;a\r\n漢字;2023;-2e1;b\r\n漢字;2023;;c\r\n'.repeat(REPEATS)}`
}

export const text = {
  'long and non-ASCII keys and values cross threads unchanged': {
    async main({ lib, start }) {
      const dict = new lib.DefaultDict(lib.struct({ text: lib.text(), json: lib.json(), echo: lib.list(lib.text()) }))
      const strings = hardStrings()
      for (const string of strings) {
        dict.get(string).text.write(string)
        dict.get(string).json.write([string])
      }
      await start(1, dict.share()).results
      const isWhole = (string) => dict.peek(string).echo.filter((echo) => echo === string).length === 3
      return { size: dict.size, wrong: strings.flatMap((string, i) => (isWhole(string) ? [] : i)) }
    },
    worker({ lib, data }) {
      for (const [key, { text, json, echo }] of lib.attach(data).all()) {
        for (const string of [key, text.read(), json.read()[0]]) echo.push(string)
      }
    },
    expected: () => ({ size: 33, wrong: [] }),
  },

  'addStream counts a File and a fetch body, on the main thread and in a worker': {
    async main({ lib, start, platform }) {
      const counts = new lib.Counter()
      const team = start(1, { handle: counts.share(), url: platform.textUrl })
      const units = `\ufeff${sampleText()}`.split('').map((unit) => unit.charCodeAt(0))
      await team.meet()
      const tokens = await Promise.all([
        counts.addStream(new File([sampleText()], 'utf-8.txt').stream()),
        counts.addStream(new File([Uint16Array.from(units)], 'utf-16.txt').stream()),
        counts.addStream((await fetch(platform.textUrl)).body),
      ])
      return { tokens: [...tokens, ...(await team.results)], counts: { ...counts.toJSON() } }
    },
    async worker({ lib, data, meet }) {
      meet()
      return lib.Counter.attach(data.handle).addStream((await fetch(data.url)).body)
    },
    expected: () => ({
      tokens: Array(4).fill(WORDS.length * REPEATS),
      counts: Object.fromEntries(WORDS.map((word) => [word, 4 * REPEATS])),
    }),
  },

  'addRows groups a File in parts on two workers, and UTF-16 and shared bytes on the main thread': {
    async main({ lib, start }) {
      const sales = new lib.DefaultDict(lib.struct({ price: lib.stats(), buyers: lib.distinct() }), {
        keys: ['string', 'number'],
      })
      const team = start(2, { handle: sales.share(), file: new File([salesText()], 'sales.csv') })
      const units = `\ufeff${salesText()}`.split('').map((unit) => unit.charCodeAt(0))
      await sales.addRows(new File([Uint16Array.from(units)], 'utf-16.csv').stream(), SALES)
      await sales.addRows(sharedBytes(salesText()), SALES)
      const parts = await team.results
      const groups = sales.top(9, { by: 'price.sum' }).map(([key, { price, buyers }]) => [...key, price.sum, buyers])
      return { rows: parts[0].rows + parts[1].rows, bothRead: parts.every(({ rows }) => rows > REPEATS), groups }
    },
    worker: ({ lib, data, index }) =>
      lib.attach(data.handle).addRows(data.file, { ...SALES, part: { index, count: 2 } }),
    expected: () => ({
      rows: 3 * REPEATS,
      bothRead: true,
      groups: [
        ['Zürich\r\n"Ost"', 2024, 3 * REPEATS * 1.5, 1],
        ['漢字', 2023, 3 * REPEATS * -20, 2],
      ],
    }),
  },

  'addStream counts the lowercase words of a Blob': {
    async main({ lib }) {
      const counts = new lib.Counter()
      await counts.addStream(new Blob(['“Don’t,” ΟΔΟΣ—DON’T! '.repeat(REPEATS)]), { words: true, lowercase: true })
      return counts.mostCommon()
    },
    expected: () => [
      ['don’t', 2 * REPEATS],
      ['οδος', REPEATS],
    ],
  },

  'invalid bytes are refused with their offset, and Unicode spaces split': {
    async main({ lib }) {
      const inputs = {
        'utf-8': [0x61, 0xc2, 0xa0, 0x62, 0xe3, 0x80, 0x80, 0xe2, 0x82, 0x20],
        'utf-16le': [0x61, 0, 0xa0, 0, 0x62, 0, 0, 0x30, 0x3d, 0xd8, 0x20, 0],
        shift_jis: [0x61, 0x20, 0x93, 0xfa, 0x81, 0x40, 0x93],
      }
      const failures = []
      for (const [encoding, bytes] of Object.entries(inputs)) {
        const error = await new lib.Counter().addStream([Uint8Array.from(bytes)], { encoding }).catch((each) => each)
        failures.push([error.offset, error.applied])
      }
      return failures
    },
    expected: () => [
      [7, 2],
      [8, 2],
      [6, 2],
    ],
  },

  'the deepest json value can be written, saved and restored in a worker': {
    async main({ start }) {
      return start(1, '{"a":['.repeat(128) + ']}'.repeat(128)).results
    },
    worker({ lib, data }) {
      const dict = new lib.DefaultDict(lib.json())
      // A `toJSON` at each level takes the most stack.
      dict.get('deep').write(JSON.parse(data, (_, part) => ({ toJSON: () => part })))
      const ref = lib.DefaultDict.restore(dict.serialize(), lib.json()).get('deep')
      return ref.compareAndSwap(ref.read(), 0)
    },
    expected: () => [true],
  },

  // A browser's TextDecoder refuses a view of shared memory.
  'bytes in a SharedArrayBuffer serve as tokens, chunks, keys and values': {
    async main({ lib }) {
      const bytes = sharedBytes('é é')
      const counts = new lib.Counter()
      counts.addTokens(bytes)
      await counts.addStream([bytes])
      await counts.addStream([bytes], { encoding: 'iso-8859-2' })
      const blobs = new lib.DefaultDict(lib.bytes(), { keys: 'bytes' })
      blobs.get(bytes).write(bytes)
      return { counts: counts.mostCommon(), blob: [...blobs][0].map((each) => new TextDecoder().decode(each)) }
    },
    expected: () => ({
      counts: [
        ['é', 4],
        ['ĂŠ', 2],
      ],
      blob: ['é é', 'é é'],
    }),
  },
}
