// `restore` and `restoreStream`.
import { chunksOf, type StreamSource } from '../bulk/stream'
import { bytesOf, checkOptions } from '../checks'
import { wrongType } from '../errors'
import { keyCodec } from '../keys/codecs'
import type { DictTable } from '../kinds/field'
import { checkKind, type Spec } from '../kinds/kind'
import type { DictOptions } from '../root'
import type { Rules } from '../rules'
import { type SharedObject, TABLE } from '../shared-object'
import { type ChunkReader, unframing } from './blocks'
import { loader } from './load'
import { kindText } from './save'
import { countTokens } from './tokens'

/** Saved bytes, in a buffer or any view of one. */
export type SavedBytes = ArrayBufferLike | ArrayBufferView

type Maker = (options: DictOptions, kind: unknown) => SharedObject
/** The reader of the chunks, and a function that gives the dict if it has been made. */
type Reader = [ChunkReader, () => SharedObject | undefined]

/** Reads chunks into a new dict, which it makes once it has the header. `bytes` are all of them, if they are at hand. */
function reader(kind: unknown, options: unknown, make: Maker, bytes?: Uint8Array): Reader {
  const given = checkOptions(options as DictOptions)
  const text = kindText({ keyCodec: keyCodec(given.keys), kind: checkKind('kind', kind, 'data') })
  let dict: SharedObject | undefined
  const open = (saved: Rules): DictTable => {
    const { ttl = saved.ttl, renew = saved.renew, maxKeys = saved.maxKeys, evict = saved.evict } = given
    const isPlain = (kind as Spec).type === 'int' && (ttl ?? maxKeys) === undefined
    // A count has two tokens. For 0.6 of the keys, the index is no larger than growth would have made it.
    const { capacity = bytes && isPlain ? Math.floor(countTokens(bytes) * 0.3) : 0 } = given
    dict = make({ ...given, ttl, renew, maxKeys, evict, capacity }, kind)
    return dict[TABLE]
  }
  return [unframing(loader(text, 'replace', given.ttl, { applied: 0 }, open)), () => dict]
}

function checkSaved(source: unknown): Uint8Array {
  const bytes = bytesOf(source)
  if (!bytes) throw wrongType('The source', 'bytes from serialize()', source)
  return bytes
}

export function restore<T>(source: SavedBytes, kind: unknown, options: unknown, make: Maker): T {
  const [read, made] = reader(kind, options, make, bytesOf(source))
  try {
    read(checkSaved(source))
    read()
  } catch (error) {
    made()?.dispose()
    throw error
  }
  return made() as T
}

export async function restoreStream<T>(source: StreamSource, kind: unknown, options: unknown, make: Maker): Promise<T> {
  const [read, made] = reader(kind, options, make)
  try {
    for await (const chunk of chunksOf(source)) read(checkSaved(chunk))
    read()
  } catch (error) {
    made()?.dispose()
    throw error
  }
  return made() as T
}
