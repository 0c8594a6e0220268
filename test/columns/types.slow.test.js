import { expect, test } from 'vitest'
import { faultsOf } from '../support/compile.js'

test('columns and the names to rank by have inferred types, and wrong ones do not compile', () => {
  expect(faultsOf(new URL('./inference.ts', import.meta.url), 'lib.esnext.disposable.d.ts')).toBe('')
})
