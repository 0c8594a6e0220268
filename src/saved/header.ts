// The first block of a saved dict: its keys and kind, and then its options. `docs/internals/format.md` specifies it.
import type { Stored } from '../engine/call-buffer'
import type { PolicyOptions } from '../engine/root'
import type { SavedValues } from '../engine/saved-values'
import { checkPolicy } from '../kinds/policy'
import { checkMaxBytes } from '../threads/memory'
import { badData } from './blocks'

/** The options of a constructor that a restore takes from the header. */
export interface SavedOptions extends PolicyOptions {
  maxBytes?: number
}

/** A header of version 1 has these four in this order, with no names. */
const NAMES_OF_VERSION_1 = ['ttl', 'renew', 'maxKeys', 'evict']
const NAMES = /* @__PURE__ */ NAMES_OF_VERSION_1.concat('maxBytes')

/** The scalars of a header. */
export function headerOf(signature: string, options: SavedOptions): Stored[] {
  const named = NAMES.flatMap((name) => {
    const value = options[name as keyof SavedOptions]
    return value === undefined ? [] : [name, typeof value === 'boolean' ? Number(value) : value]
  })
  return [signature, ...named]
}

function readOptions(values: SavedValues): Record<string, unknown> {
  const options: Record<string, unknown> = {}
  if (values.version === 1) {
    for (const name of NAMES_OF_VERSION_1) options[name] = values.next()
    if (!values.isDone) throw new Error('The header is too long')
  }
  while (!values.isDone) {
    const name = values.next<string>()
    if (typeof name !== 'string' || Object.hasOwn(options, name)) throw new Error('An option has no name of its own')
    // An entry may change what the records hold, so none can be passed over.
    if (!NAMES.includes(name)) throw badData(`it has the unknown option ${name.slice(0, 40)}. Use a later release`)
    options[name] = values.next()
  }
  return options
}

/** Checks that a header has this signature, and returns its options. */
export function readHeader(values: SavedValues, wanted: string): SavedOptions {
  const kind = values.next()
  if (kind !== wanted) throw badData(`it has another kind or type of key: ${String(kind).slice(0, 300)}, not ${wanted}`)
  const { evict, maxBytes, ...rest } = readOptions(values)
  const policy = checkPolicy({ ...rest, evict: evict === 0 ? false : evict === 1 || evict } as PolicyOptions)
  return { ...policy, maxBytes: maxBytes === undefined ? maxBytes : checkMaxBytes(maxBytes as number) }
}
