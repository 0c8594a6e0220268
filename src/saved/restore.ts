// `restore` and `restoreStream`.
import { chunksOf, type StreamSource } from '../bulk/stream'
import { bytesOf, checkOptions } from '../checks'
import { wrongType } from '../errors'
import { keyCodec } from '../keys/codecs'
import type { Table } from '../keys/place'
import type { DictLevel } from '../kinds/field'
import { checkKind } from '../kinds/kind'
import type { DictOptions } from '../root'
import { type ChunkReader, unframing } from './blocks'
import { loader } from './load'
import { kindText } from './save'

/** Saved bytes, in a buffer or any view of one. */
export type SavedBytes = ArrayBufferLike | ArrayBufferView

interface Restored {
  dispose(): void
}

/** Makes a dict, and gives it with its table. */
type Maker<Dict> = (options: DictOptions, kind: unknown) => [Dict, Table<DictLevel>]

/** Reads into a new dict, which it passes to `onMade` once the header has been read. */
function reader<Dict>(
  kind: unknown,
  options: DictOptions | undefined,
  make: Maker<Dict>,
  onMade: (dict: Dict) => void,
): ChunkReader {
  const given = checkOptions(options)
  const text = kindText({ keys: keyCodec(given.keys), kind: checkKind('kind', kind, 'data') })
  return unframing(
    loader(text, 'replace', given.ttl, { applied: 0 }, (saved) => {
      const { ttl = saved.ttl, renew = saved.renew, maxKeys = saved.maxKeys, evict = saved.evict } = given
      const [dict, table] = make({ ...given, ttl, renew, maxKeys, evict }, kind)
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
  const read = reader(kind, options, make, (made) => {
    dict = made
  })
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
