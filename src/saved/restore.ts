// `restore` and `restoreStream`.
import { chunksOf, type StreamSource } from '../bulk/stream'
import { bytesOf, checkOptions } from '../checks'
import { wrongType } from '../errors'
import { keyCodec } from '../keys/codecs'
import type { Table } from '../keys/place'
import type { DictLevel } from '../kinds/field'
import { checkKind, type Spec } from '../kinds/kind'
import type { DictOptions } from '../root'
import { type ChunkReader, unframing } from './blocks'
import { loader } from './load'
import { kindText } from './save'
import { countTokens } from './tokens'

/** Saved bytes, in a buffer or any view of one. */
export type SavedBytes = ArrayBufferLike | ArrayBufferView

interface Restored {
  dispose(): void
}

/** Makes a dict, and gives it with its table. */
type Maker<Dict> = (options: DictOptions, kind: unknown) => [Dict, Table<DictLevel>]

/** Reads into a new dict, which it passes to `onMade` once the header has been read. `bytes` are all, if they are at hand. */
function reader<Dict>(
  kind: unknown,
  options: DictOptions | undefined,
  make: Maker<Dict>,
  onMade: (dict: Dict) => void,
  bytes?: Uint8Array,
): ChunkReader {
  const given = checkOptions(options)
  const text = kindText({ keyCodec: keyCodec(given.keys), kind: checkKind('kind', kind, 'data') })
  return unframing(
    loader(text, 'replace', given.ttl, { applied: 0 }, (saved) => {
      const { ttl = saved.ttl, renew = saved.renew, maxKeys = saved.maxKeys, evict = saved.evict } = given
      const isPlain = (kind as Spec).type === 'int' && (ttl ?? maxKeys) === undefined
      // A count has two tokens. For 0.6 of the keys, the index is no larger than growth would have made it.
      const { capacity = bytes && isPlain ? Math.floor(countTokens(bytes) * 0.3) : 0 } = given
      const [dict, table] = make({ ...given, ttl, renew, maxKeys, evict, capacity }, kind)
      onMade(dict)
      return table
    }),
  )
}

function checkSaved(source: unknown): Uint8Array {
  const bytes = bytesOf(source)
  if (!bytes) throw wrongType('The source', 'bytes from serialize()', source)
  return bytes
}

export function restore<Dict extends Restored>(
  source: SavedBytes,
  kind: unknown,
  options: DictOptions | undefined,
  make: Maker<Dict>,
): Dict {
  let dict: Dict | undefined
  const keep = (made: Dict): void => {
    dict = made
  }
  const read = reader(kind, options, make, keep, bytesOf(source))
  try {
    read(checkSaved(source))
    read()
  } catch (error) {
    dict?.dispose()
    throw error
  }
  return dict as Dict
}

export async function restoreStream<Dict extends Restored>(
  source: StreamSource,
  kind: unknown,
  options: DictOptions | undefined,
  make: Maker<Dict>,
): Promise<Dict> {
  let dict: Dict | undefined
  const read = reader(kind, options, make, (made) => {
    dict = made
  })
  try {
    for await (const chunk of chunksOf(source)) read(checkSaved(chunk))
    read()
  } catch (error) {
    dict?.dispose()
    throw error
  }
  return dict as Dict
}
