import { expect, test } from 'vitest'
import { faultsOf } from '../support/compile.js'

test('tuple keys have inferred types, and wrong ones do not compile', () => {
  expect(faultsOf(new URL('./tuple-inference.ts', import.meta.url), 'lib.esnext.disposable.d.ts')).toBe('')
})
