// The speed of warm calls rests on which functions V8 inlines, and it inlines none of over 460 bytes of bytecode.
import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { shortNames } from '../support/engine-calls.js'

const LIMIT = 460
/** What V8 inlines into one function in all. It keeps a fifth more in reserve. */
const BUDGET = 920 / 1.2
/** `entryAt` and `stampAt`, whose short names other functions have too. */
const READERS = 50

function bytecodeOf(name) {
  const script = `import { Counter } from 'shared-defaultdict'
    const counts = new Counter()
    counts.add('key')
    counts.count('key')
    counts.has('key')`
  const flags = ['--print-bytecode', `--print-bytecode-filter=${shortNames[name] ?? name}`, '--input-type=module']
  const printed = execFileSync(process.execPath, [...flags, '-e', script], { encoding: 'utf8' })
  // Other functions may have the same short name, and are shorter.
  return Math.max(...[...printed.matchAll(/Bytecode length: (\d+)/g)].map(([, length]) => Number(length)))
}

// Other versions compile to other lengths.
const onNode20 = test.runIf(process.versions.node.startsWith('20.'))

onNode20.each(['send', 'byKey'])('%s is too long to be inlined, which leaves room for the warm ways', (name) => {
  expect(bytecodeOf(name)).toBeGreaterThan(LIMIT)
})

onNode20('the usual hit of the key cache is short enough to be inlined', () => {
  expect(bytecodeOf('findAtTop')).toBeGreaterThan(LIMIT / 2)
  expect(bytecodeOf('findAtTop')).toBeLessThanOrEqual(LIMIT)
})

onNode20("a counter's warm add fits into its caller's loop as a whole", () => {
  expect(bytecodeOf('add') + bytecodeOf('addOne') + bytecodeOf('findAtTop') + READERS).toBeLessThanOrEqual(BUDGET)
})
