// The kinds of nested dicts.
import { checkCount, checkOptions } from './checks'
import type { Counter, DefaultDict } from './dicts'
import { misuse } from './errors'
import { type KeyName, type KeyTypes, keyCodec } from './keys/codecs'
import { checkKind, type Kind, makeKind, type Spec, type ValueOf } from './kinds/kind'
import { int } from './kinds/numbers'
import { rulesOf } from './rules'

/** Options of a nested dict. It lives in its parent's pool. */
export interface NestedOptions<Keys extends KeyName = KeyName> {
  /** The type of its keys. Default: `'string'`. */
  keys?: Keys
  /** Accepted and not used: a nested dict starts tiny, and grows. */
  capacity?: number
}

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
  return nested('counter', checkKind('', int(), 'data'), options)
}

function nested<K extends Kind>(type: string, value: Spec, options: NestedOptions | undefined): K {
  const {
    keys,
    capacity = 0,
    pool,
    maxBytes,
  } = checkOptions<NestedOptions & { pool?: unknown; maxBytes?: unknown }>(options)
  checkCount('capacity', capacity)
  rulesOf(options, false)
  if ((pool ?? maxBytes) !== undefined)
    throw misuse("A nested dict lives in its parent's pool, so it takes no pool or maxBytes")
  return makeKind(type, 'data', { value, keys: keyCodec(keys).name }, [value])
}
