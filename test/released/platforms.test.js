import { expect, test } from 'vitest'
import { runProgram } from './support/programs.js'

const on = (platform) => runProgram('restricted.js', { args: [platform] })

test('without isolation, share is ERR_NOT_ISOLATED and everything else works', async () => {
  expect(await on('not isolated')).toEqual({
    addTokens: 2,
    withLock: 'held',
    shareCounter: 'ERR_NOT_ISOLATED',
    shareLocks: 'ERR_NOT_ISOLATED',
    shareInterner: 'ERR_NOT_ISOLATED',
  })
})

test('where Wasm is forbidden, the library loads and a constructor is ERR_WASM_BLOCKED', async () => {
  expect(await on('no Wasm')).toEqual({ counter: 'ERR_WASM_BLOCKED', pool: 'ERR_WASM_BLOCKED' })
})

test('on a thread that may not block, every Sync call is ERR_WOULD_BLOCK and the other forms work', async () => {
  expect(await on('main thread')).toEqual({
    lockSync: 'ERR_WOULD_BLOCK',
    lockAllSync: 'ERR_WOULD_BLOCK',
    withLockSync: 'ERR_WOULD_BLOCK',
    fieldLockSync: 'ERR_WOULD_BLOCK',
    computeSync: 'ERR_WOULD_BLOCK',
    withLock: [1, 2],
    tryLock: false,
    compute: 2,
  })
})

test('a refused memory is ERR_NO_MEMORY', async () => {
  expect(await on('no memory')).toEqual({ counter: 'ERR_NO_MEMORY', pool: 'ERR_NO_MEMORY' })
})

test('the default limit shrinks to what the platform allows, and a given limit does not', async () => {
  expect(await on('memories of 256 MiB')).toEqual({ add: 1, defaultFits: true, larger: 'ERR_NO_MEMORY' })
})
