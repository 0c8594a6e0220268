import { expect, test } from 'vitest'
import { faultsOf } from '../support/compile.js'

test('restored dicts have the types of their kinds and keys, and wrong sources do not compile', () => {
  expect(faultsOf(new URL('./inference.ts', import.meta.url))).toBe('')
})
