// Test runners load the library into several realms of one thread, and users' tests make randomness repeatable there.
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { runInNewContext } from 'node:vm'
import { expect, test } from 'vitest'

const source = readFileSync(createRequire(import.meta.url).resolve('shared-defaultdict'), 'utf8')

function inNewRealm() {
  const scope = { module: {}, process, setTimeout, clearTimeout, crypto: { getRandomValues() {} } }
  runInNewContext(`Math.random = () => 0\n;${source}`, scope)
  return scope.module.exports
}

test('the pools of two realms stay apart when neither has any randomness', () => {
  const [first, second] = [inNewRealm(), inNewRealm()]
  const [mine, yours] = [new first.Counter(), new second.Counter()]
  mine.add('first')
  yours.add('second')
  const handles = [mine.share(), yours.share()]
  expect(handles.map((handle) => [...second.attach(handle).keys()])).toEqual([['first'], ['second']])
})
