// `restore` and `restoreStream`.
import { chunksOf, type StreamSource } from '../bulk/stream'
import { bytesOf, checkOptions } from '../checks'
import { wrongType } from '../errors'
import { keyCodec } from '../keys/codecs'
import type { Table } from '../keys/place'
import type { DictLevel } from '../kinds/field'
import { checkKind, signatureOf } from '../kinds/kind'
import type { DictOptions } from '../root'
import { type Loading, load, readerFor } from './load'

/** Saved bytes, in a buffer or any view of one. */
export type SavedBytes = ArrayBufferLike | ArrayBufferView

export type Made<Dict> = [Dict, Table<DictLevel>]
type Maker<Dict> = (options: DictOptions, kind: unknown) => Made<Dict>

class Restoring<Dict extends { dispose(): void }> implements Loading {
  readonly kind: string
  readonly scalars = 'replace'
  applied = 0
  dict: Dict | undefined
  readonly open: Loading['open']

  constructor(kind: unknown, options: DictOptions | undefined, make: Maker<Dict>) {
    const given = checkOptions(options)
    this.kind = signatureOf({ keys: keyCodec(given.keys).name, kind: checkKind('kind', kind, 'data') })
    this.open = (saved) => {
      const { ttl = saved.ttl, renew = saved.renew, maxKeys = saved.maxKeys, evict = saved.evict } = given
      const [dict, table] = make({ ...given, ttl, renew, maxKeys, evict }, kind)
      this.dict = dict
      return table
    }
  }
}

export function restore<Dict extends { dispose(): void }>(
  source: SavedBytes,
  kind: unknown,
  options: DictOptions | undefined,
  make: Maker<Dict>,
): Dict {
  const restoring = new Restoring(kind, options, make)
  const bytes = bytesOf(source)
  if (!bytes) throw wrongType('The source', 'the bytes that serialize() gave', source)
  try {
    load(restoring, [bytes])
  } catch (error) {
    restoring.dict?.dispose()
    throw error
  }
  return restoring.dict as Dict
}

export async function restoreStream<Dict extends { dispose(): void }>(
  source: StreamSource,
  kind: unknown,
  options: DictOptions | undefined,
  make: Maker<Dict>,
): Promise<Dict> {
  const restoring = new Restoring(kind, options, make)
  const reader = readerFor(restoring)
  try {
    for await (const chunk of chunksOf(source)) {
      const bytes = bytesOf(chunk)
      if (!bytes) throw wrongType('A chunk', 'bytes, from a stream with no encoding', chunk)
      reader.push(bytes)
    }
    reader.end()
  } catch (error) {
    restoring.dict?.dispose()
    throw error
  }
  return restoring.dict as Dict
}
