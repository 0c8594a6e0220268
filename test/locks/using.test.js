import { expect, test } from 'vitest'
import { World } from './simulation.js'

test('a guard has the Symbol.dispose of a polyfill that runs after the import', () => {
  const symbols = { for: Symbol.for, iterator: Symbol.iterator, toPrimitive: Symbol.toPrimitive }
  const OldSymbol = Object.assign((name) => Symbol(name), symbols)
  const [locks] = new World(1, OldSymbol).share((lib) => new lib.KeyedLock())
  locks.lockSync('k')[Symbol.for('Symbol.dispose')]()
  OldSymbol.dispose = Symbol('Symbol.dispose')
  locks.lockSync('k')[OldSymbol.dispose]()
  expect(locks.size).toBe(0)
})
