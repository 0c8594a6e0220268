import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { run } from '../support/word-count.js'

const program = fileURLToPath(new URL('./two-pools.js', import.meta.url))

async function underLimit(flags, options) {
  const args = [process.execPath, ...flags, program, JSON.stringify(options)]
  return JSON.parse((await run('sh', ['-c', 'ulimit -v 4000000 && exec "$@"', 'sh', ...args])).stdout)
}

const reservesGigabytes = process.platform === 'linux' && process.arch === 'x64'

test.runIf(reservesGigabytes)('under ulimit -v the error names the cause, and a flag that works', async () => {
  const { code, message } = await underLimit([], { maxBytes: 2 ** 18 })
  expect(code).toBe('ERR_NO_MEMORY')
  expect(message).toMatch(/address space.*ulimit -v/)
  expect(message).not.toContain('smaller')
  expect(await underLimit(message.match(/--[\w-]+/), {})).toEqual({ size: 200_000 })
})

test.runIf(reservesGigabytes)('a limit with room for one memory serves a pool and its workers', async () => {
  const shared = fileURLToPath(new URL('./one-pool.js', import.meta.url))
  const { stdout } = await run('sh', ['-c', 'ulimit -v 15000000 && exec "$@"', 'sh', process.execPath, shared])
  expect(stdout.trim()).toBe('2')
})

test.runIf(reservesGigabytes)('where the size is in the way, the error advises a smaller one', async () => {
  const { message } = await underLimit(['--disable-wasm-trap-handler'], { initialBytes: 2 ** 31, maxBytes: 2 ** 31 })
  expect(message).toContain('smaller maxBytes')
})
