// The kinds of nested dicts.
import type { Counter, DefaultDict } from './dicts'
import type { KeyName, KeyTypes } from './keys/codecs'
import { keysIn, type NestedOptions } from './kinds/dict'
import { checkKind, type Kind, makeKind, type Spec, type ValueOf } from './kinds/kind'
import { INT } from './kinds/numbers'

/** A nested dict. Its ref is a `DefaultDict`, and its plain value a `Map`. */
export function dict<K extends Kind, Keys extends KeyName = 'string'>(
  kind: K,
  options?: NestedOptions<Keys>,
): Kind<Map<KeyTypes[NoInfer<Keys>], ValueOf<K>>, DefaultDict<K, NoInfer<Keys>>, 'data'> {
  return nested('dict', checkKind("A dict's kind", kind, 'data'), options)
}

/** A nested counter. Its ref is a `Counter`, and its plain value a `Map`. */
export function counter<Keys extends KeyName = 'string'>(
  options?: NestedOptions<Keys>,
): Kind<Map<KeyTypes[NoInfer<Keys>], number>, Counter<NoInfer<Keys>>, 'data'> {
  return nested('counter', INT, options)
}

function nested<K extends Kind>(type: string, value: Spec, options: NestedOptions | undefined): K {
  return makeKind(type, 'data', { value, keys: keysIn(options) }, [value])
}
