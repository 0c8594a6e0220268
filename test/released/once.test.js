import { DefaultDict, int, once, text } from 'shared-defaultdict'
import { expect, test, vi } from 'vitest'
import { expectCode, expectRejection, times } from './support/checks.js'

const newCache = () => new DefaultDict(once(text()))

/** Starts a compute, and resolves once its function is running. `resolve` or `reject` ends that function. */
function startCompute(ref) {
  return new Promise((started) => {
    const result = ref.compute(
      () => new Promise((resolve, reject) => queueMicrotask(() => started({ result, resolve, reject }))),
    )
  })
}

test('a once is undefined until it is stored, and then keeps its value', async () => {
  const cache = newCache()
  const ref = cache.get('a')
  const unused = vi.fn()
  expect([ref.read(), cache.peek('a'), cache.has('a')]).toEqual([undefined, undefined, false])
  expect(await ref.compute(async () => 'first')).toBe('first')
  const again = ref.compute(unused)
  expect(again).toBeInstanceOf(Promise)
  expect([await again, ref.computeSync(unused), cache.peek('a')]).toEqual(['first', 'first', 'first'])
  expect(unused).not.toHaveBeenCalled()
  cache.delete('a')
  expect([ref.read(), await ref.compute(() => 'second')]).toEqual([undefined, 'second'])
})

test('loadOrStore tells whether the value was there', () => {
  const ref = newCache().get('a')
  expect(ref.loadOrStore('first')).toEqual(['first', false])
  expect(ref.loadOrStore('second')).toEqual(['first', true])
})

test('callers wait for the one fn that runs', async () => {
  const cache = newCache()
  const running = await startCompute(cache.get('a'))
  const unused = vi.fn()
  const waiters = times(5, () => cache.get('a').compute(unused))
  running.resolve('value')
  expect(await Promise.all([running.result, ...waiters])).toEqual(Array(6).fill('value'))
  expect(unused).not.toHaveBeenCalled()
})

test('if fn throws, its caller and its waiters get the error, and a later call tries', async () => {
  const ref = newCache().get('a')
  const running = await startCompute(ref)
  const waiter = ref.compute(() => 'second')
  running.reject(new Error('from fn'))
  await Promise.all([running.result, waiter].map((result) => expect(result).rejects.toThrow('from fn')))
  expect(await ref.compute(() => 'third')).toBe('third')
})

test('loadOrStore wins over an fn that is running', async () => {
  const ref = newCache().get('a')
  const running = await startCompute(ref)
  expect(ref.loadOrStore('stored')).toEqual(['stored', false])
  running.resolve('computed')
  expect([await running.result, ref.read()]).toEqual(['stored', 'stored'])
})

test('if the key is deleted during the run, the result is returned but not stored', async () => {
  const cache = newCache()
  const running = await startCompute(cache.get('a'))
  cache.delete('a')
  running.resolve('late')
  expect([await running.result, cache.peek('a')]).toEqual(['late', undefined])
})

test('timeout and signal end a wait', async () => {
  const ref = newCache().get('a')
  const running = await startCompute(ref)
  const unused = vi.fn()
  await expectRejection('ERR_TIMEOUT', ref.compute(unused, { timeout: 1 }))
  const controller = new AbortController()
  const waiting = ref.compute(unused, { signal: controller.signal })
  controller.abort('stop')
  await expect(waiting).rejects.toBe('stop')
  running.resolve('value')
  expect([await running.result, unused.mock.calls]).toEqual(['value', []])
})

test('timeout and signal do not limit fn', async () => {
  const cache = newCache()
  const controller = new AbortController()
  const outlast = async () => {
    controller.abort()
    // A wait with a longer timeout ends only after this call's own timeout has passed.
    await expectRejection('ERR_TIMEOUT', cache.get('a').compute(vi.fn(), { timeout: 5 }))
    return 'value'
  }
  expect(await cache.get('a').compute(outlast, { timeout: 1, signal: controller.signal })).toBe('value')
})

test('fn may use other keys of the same dict', () => {
  const memo = new DefaultDict(once(int()), { keys: 'number' })
  const fibonacci = (n) => memo.get(n).computeSync(() => (n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2)))
  expect([fibonacci(50), memo.size]).toEqual([12_586_269_025, 51])
})

test('computeSync refuses a promise, and a wait for its own thread', () => {
  const ref = newCache().get('a')
  expectCode('ERR_INVALID_ARG_TYPE', () => ref.computeSync(async () => 'value'))
  expectCode('ERR_DEADLOCK', () => ref.computeSync(() => ref.computeSync(() => 'inner')))
  expect(ref.computeSync(() => 'value', { timeout: 60_000 })).toBe('value')
})
