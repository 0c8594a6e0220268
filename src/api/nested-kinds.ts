// The functions that make the kinds of nested dicts. Their descriptors are in `kinds/dict.ts`.
import type { KeyOf, KeySpec } from '../engine/key-types'
import { counterDescriptor, dictDescriptor, keysIn, type NestedOptions } from '../kinds/dict'
import { checkKind, type Kind, makeKind, type ValueOf } from '../kinds/kind'
import { intSpec } from '../kinds/numbers'
import type { Counter, DefaultDict } from './dicts'

/**
 * A nested dict, at first empty. Its ref is a `DefaultDict`, and its plain value a `Map`. Its keys are strings by default.
 * @example
 * const prices = new DefaultDict(dict(float()))
 * prices.ref('north').set('pears', 1.5)
 */
export function dict<K extends Kind, Keys extends KeySpec = 'string'>(
  kind: K,
  options?: NestedOptions<Keys>,
): Kind<Map<KeyOf<NoInfer<Keys>>, ValueOf<K>>, DefaultDict<K, NoInfer<Keys>>, 'data'> {
  const value = checkKind("A dict's kind", kind, 'data')
  return makeKind(dictDescriptor, { value, keys: keysIn('dict()', options) }, [value])
}

/**
 * A nested counter, at first empty. Its ref is a `Counter`, and its plain value a `Map`. Its keys are strings by default.
 * @example
 * const statuses = new DefaultDict(counter({ keys: 'number' }))
 * statuses.get('/home').add(200) // 1
 */
export function counter<Keys extends KeySpec = 'string'>(
  options?: NestedOptions<Keys>,
): Kind<Map<KeyOf<NoInfer<Keys>>, number>, Counter<NoInfer<Keys>>, 'data'> {
  const value = intSpec()
  return makeKind(counterDescriptor, { value, keys: keysIn('counter()', options) }, [value])
}
