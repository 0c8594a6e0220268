import { expect, test } from 'vitest'
import { faultsOf } from '../support/compile.js'

test('the types of addStream take buffers and views as chunks, and refuse what the call refuses', () => {
  expect(faultsOf(new URL('./stream-sources.ts', import.meta.url), 'lib.esnext.disposable.d.ts')).toBe('')
})
