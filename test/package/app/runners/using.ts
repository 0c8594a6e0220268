// The polyfill of TypeScript's release notes, which runs after the imports.
import { KeyedLock } from 'shared-defaultdict'

const hadSymbol = 'dispose' in Symbol
Object.assign(Symbol, { dispose: Symbol('Symbol.dispose') })
const locks = new KeyedLock()
let inside: number
{
  using _guard = locks.lockSync('k')
  inside = locks.size
}
console.log(JSON.stringify({ hadSymbol, inside, after: locks.size }))
