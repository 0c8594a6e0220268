import { expect, test } from 'vitest'
import { order, orderFacade, statementsOf } from '../../tools/order.js'

function needsIn(code) {
  return Object.fromEntries(statementsOf(code).map(({ name, needs }) => [name, needs.map((need) => need.name).sort()]))
}

test('a statement needs what it reads as it runs, and not what its methods read later', () => {
  const code =
    'var a = 1, b = 2; var Base = class {}; var key = "k"; var C = class extends Base { [key]() { return b } }'
  expect(needsIn(code)).toEqual({ a: [], Base: [], key: [], C: ['Base', 'key'] })
})

test('one that makes a call needs all that the call can reach', () => {
  const code =
    'var a = 1; var b = 2; var c = 3; function f() { return g() } function g() { return a } var d = [0].map(() => f() + b)'
  expect(needsIn(code).d).toEqual(['a', 'b'])
})

test('an order that puts a statement before its needs still gives a program that runs', async () => {
  // The order has BINARY first, and lacks the other names.
  const { code } = orderFacade(
    'var unlisted = 20; var other = 1; var BINARY = unlisted + 22; export { BINARY };',
    'a.js',
  )
  expect(code.indexOf('var BINARY')).toBeLessThan(code.indexOf('var other'))
  expect((await import(`data:text/javascript,${encodeURIComponent(code)}`)).BINARY).toBe(42)
})

test('methods take their listed order, and a class with a field keeps its own', async () => {
  order.methods.unshift('Free last', 'Free getmiddle', 'Fixed second')
  const { code } = orderFacade(
    `var Free = class { first() {} get middle() { return 1 } last() {} };
    var Fixed = class { static first = 20; static second = this.first + 22 }; export { Free, Fixed };`,
    'a.js',
  )
  const { Free, Fixed } = await import(`data:text/javascript,${encodeURIComponent(code)}`)
  expect(Object.getOwnPropertyNames(Free.prototype)).toEqual(['constructor', 'last', 'middle', 'first'])
  expect(Fixed.second).toBe(42)
})
