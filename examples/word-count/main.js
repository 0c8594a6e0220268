// Counts the words of files, in worker threads that share one Counter.
import { createRequire } from 'node:module'
import { Counter } from 'shared-defaultdict'
import { FLAG, readArguments } from '../common/options.js'
import { readInputs } from '../common/read.js'
import { fail, number, plural, printable, printLines, shortened, summary } from '../common/terminal.js'

const usage = `Usage: npm start -- [FILE…] [OPTION…]
       COMMAND | npm start

Counts the words of the files, split at white space.
With no file, reads a pipe or a redirected file if there is one, and otherwise TypeScript's lib.dom.d.ts.

  --words            count runs of letters and digits, with the apostrophes inside them, and drop punctuation
  --lowercase        count each word in lower case
  --top N            how many of the most common words to print (default: 10)
  --json             print only { "total", "distinct", "top" }`

try {
  const command = { script: 'start', usage, options: { words: FLAG, lowercase: FLAG } }
  const { values, inputs, workers, top: limit = 10, decoding } = await readArguments(command)
  if (!inputs.length) {
    inputs.push({ name: 'lib.dom.d.ts', path: createRequire(import.meta.url).resolve('typescript/lib/lib.dom.d.ts') })
  }

  const words = new Counter({ maxBytes: 2 ** 31 })
  const run = await readInputs(inputs, {
    dict: words,
    method: 'addStream',
    options: { ...decoding, words: values.words, lowercase: values.lowercase },
    workers,
    noun: 'distinct word',
    explain: ({ code }) =>
      code === 'ERR_TOO_LARGE' ? 'has a word of over 1 MiB. Check that it is text, and --encoding' : undefined,
  })

  const result = { total: words.total(), distinct: words.size, top: words.mostCommon(limit) }
  await printLines(values.json ? [printable(JSON.stringify(result))] : table(result, inputs, run))
} catch (error) {
  fail(error)
}

function* table({ total, distinct, top }, inputs, run) {
  const width = number(top[0]?.[1] ?? 0).length
  for (const [word, count] of top) yield `${number(count).padStart(width)}  ${shortened(word)}`
  if (top.length) yield ''
  yield* summary(`${plural(total, 'word')}, ${number(distinct)} distinct`, inputs, run)
}
