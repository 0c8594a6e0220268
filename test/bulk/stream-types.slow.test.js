import { expect, test } from 'vitest'
import { faultsOf } from '../support/compile.js'

test('the types of addStream take buffers and views as chunks, and refuse what the call refuses', () => {
  expect(faultsOf(new URL('./stream-sources.ts', import.meta.url), 'lib.esnext.disposable.d.ts')).toBe('')
})

test('the columns of a group-by are typed by the keys and the kind', () => {
  expect(faultsOf(new URL('./group-inference.ts', import.meta.url), 'lib.esnext.disposable.d.ts')).toBe('')
})
