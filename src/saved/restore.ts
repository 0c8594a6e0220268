// `restore` and `restoreStream`.
import { chunksOf, type StreamSource } from '../bulk/stream'
import { bytesOf, checkOptions } from '../checks'
import { wrongType } from '../errors'
import { keyCodec } from '../keys/codecs'
import type { Table } from '../keys/place'
import type { DictLevel } from '../kinds/field'
import { checkKind, type Spec } from '../kinds/kind'
import type { DictOptions } from '../root'
import { type ChunkReader, HEADER_AT, unframing, viewOf } from './blocks'
import { loader } from './load'
import { kindText } from './save'
import { Tokens } from './tokens'

/** Saved bytes, in a buffer or any view of one. */
export type SavedBytes = ArrayBufferLike | ArrayBufferView

interface Restored {
  dispose(): void
}

/** Makes a dict, and gives it with its table. */
type Maker<Dict> = (options: DictOptions, kind: unknown) => [Dict, Table<DictLevel>]

const SAMPLE_BYTES = 2 ** 14

/**
 * A capacity for saved counts, which spares their index most of its growth. Keys are saved in hash order, so the first are
 * a fair sample. Each has two tokens. A capacity of 0.6 of them gives an index no larger than growth would, unless the
 * sample misses rare keys that are huge.
 */
function capacityFor(bytes: Uint8Array): number {
  const tokens = new Tokens(bytes)
  tokens.at = viewOf(bytes).getUint32(HEADER_AT, true) + HEADER_AT + 12
  let count = 0
  try {
    for (; tokens.at < SAMPLE_BYTES; count++) tokens.next()
  } catch {
    // The bytes are few or damaged, and the reader will tell which.
    return 0
  }
  return Math.floor((0.3 * count * bytes.length) / SAMPLE_BYTES)
}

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
      const { capacity = bytes && isPlain ? capacityFor(bytes) : 0 } = given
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
