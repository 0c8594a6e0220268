// V8 drops a hidden class that no object has, and with it the optimized code that makes such objects.
import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'

test.each([
  ['list(int())', 'dict.get(key).push(1)'],
  ['struct({ inner: struct({ hits: int() }) })', 'dict.get(key).inner.hits.add()'],
  ['struct({ lock: mutex() })', 'dict.get(key).lock.lockSync().unlock()'],
  ['counter()', "dict.get(key).add('inner')"],
])('code that uses a dict of %s stays optimized through full collections', (kind, call) => {
  const script = `import { counter, DefaultDict, int, list, mutex, struct } from 'shared-defaultdict'
    const dict = new DefaultDict(${kind})
    globalThis.use = (key) => { ${call} }
    for (let i = 0; i < 100_000; i++) use('key')
    console.log('warm')
    for (let i = 0; i < 5; i++) gc()
    use('key')`
  const flags = ['--expose-gc', '--trace-opt', '--trace-deopt', '--no-concurrent-recompilation', '--input-type=module']
  const [before, after] = execFileSync(process.execPath, [...flags, '-e', script], { encoding: 'utf8' }).split(
    /^warm$/m,
  )
  expect(before).toMatch(/completed (optimizing|compiling)/)
  expect(after).not.toContain('weak objects')
})
