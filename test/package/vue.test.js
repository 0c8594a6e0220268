import { describe, expect, test } from 'vitest'
import { wrappedUses } from '../support/wrapped.js'
import { load } from './support/packed.js'

const lib = await load('shared-defaultdict')
const { isProxy, reactive, readonly, ref } = await load('vue')

describe.each([
  ['ref()', (object) => ref(object).value],
  ['reactive()', (object) => reactive({ list: [object] }).list[0]],
  ['readonly()', (object) => readonly({ object }).object],
])("inside Vue's %s", (_, wrap) => {
  test.each(wrappedUses)('%s works', (_, use) => use(lib, wrap))

  test('a handle is left unwrapped, so it can be posted', () => {
    expect(isProxy(wrap({}))).toBe(true)
    expect(lib.attach(structuredClone(wrap(lib.Counter.from(['a']).share()))).count('a')).toBe(1)
  })
})
