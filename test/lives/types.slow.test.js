import { expect, test } from 'vitest'
import { faultsOf } from '../support/compile.js'

test('the options and members of lives have inferred types, and wrong ones do not compile', () => {
  expect(faultsOf(new URL('./inference.ts', import.meta.url), 'lib.esnext.disposable.d.ts')).toBe('')
})
