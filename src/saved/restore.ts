// `restore` and `restoreStream`.
import { chunksOf, type StreamSource } from '../bulk/sources'
import type { KeySpec } from '../engine/key-types'
import { keyTypeOf } from '../engine/keys-option'
import { SavedValues } from '../engine/saved-values'
import type { Dict } from '../kinds/field'
import { checkKind, signatureOf } from '../kinds/kind'
import { int } from '../kinds/numbers'
import { DICT_OPTIONS } from '../kinds/policy'
import { viewOf } from '../support/bytes'
import { bytesOf } from '../support/checks'
import { failure, type SharedError, wrongType } from '../support/errors'
import { checkOptions } from '../support/options'
import type { Pool } from '../threads/pool'
import { type ChunkReader, HEADER_AT, unframing, VERSION } from './blocks'
import type { SavedOptions } from './header'
import { loader } from './load'
import { savedSignature } from './save'

/** Saved bytes, in a buffer or any view of one. */
export type SavedBytes = ArrayBufferLike | ArrayBufferView

type Options = SavedOptions & { keys?: KeySpec; capacity?: number; pool?: Pool }

/** The object that a restore is to make. */
export interface Target<Made> {
  readonly kind: unknown
  /** The caller's options, which replace the saved ones. */
  readonly options: Options | undefined
  make(options: Options): Made
  dictOf(object: Made): Dict
}

function checkSaved(source: unknown): Uint8Array {
  const bytes = bytesOf(source)
  if (!bytes) throw wrongType('The source', 'bytes from serialize()', source)
  return bytes
}

/** How many encoded values a whole saved form has. It checks nothing, so for damaged bytes that is a guess. */
function countValues(bytes: Uint8Array): number {
  const values = new SavedValues(bytes, VERSION)
  let count = 0
  for (let at = HEADER_AT, end = 0; at + 8 < bytes.length; at = end + 4) {
    end = at + 4 + viewOf(bytes).getUint32(at, true)
    if (end === at + 4 || end > bytes.length) break
    for (values.position = at + 4; values.position < end; count++) values.skip()
  }
  return count
}

/** Reads chunks into a new dict, which it makes once it has the header. */
class Restorer<Made> {
  readonly read: ChunkReader
  made: Made | undefined

  /** `countKeys` tells how many keys a saved dict of counts has, if that can be known ahead. */
  constructor(
    private readonly target: Target<Made>,
    countKeys: () => number,
  ) {
    const options = checkOptions('A restore', target.options, DICT_OPTIONS)
    const kind = checkKind('kind', target.kind, 'data')
    const open = (saved: SavedOptions): Dict => {
      const { ttl = saved.ttl, renew = saved.renew, maxKeys = saved.maxKeys, evict = saved.evict } = options
      // A pool that is given has a limit of its own.
      const { maxBytes = options.pool === undefined ? saved.maxBytes : undefined } = options
      const isCounts = signatureOf(kind) === signatureOf(int()) && (ttl ?? maxKeys) === undefined
      // For 0.6 of the keys, the index is no larger than growth would have made it.
      const { capacity = isCounts ? Math.floor(countKeys() * 0.6) : 0 } = options
      this.made = target.make({ ...options, ttl, renew, maxKeys, evict, maxBytes, capacity })
      return target.dictOf(this.made)
    }
    const signature = savedSignature(keyTypeOf(options.keys).spec, kind)
    this.read = unframing(loader({ signature, action: 'replace', progress: { applied: 0 }, open }))
  }

  /** A restore that fails leaves nothing in the pool. Returns the error to throw for this one. */
  abandon(error: unknown): unknown {
    if (this.made) this.target.dictOf(this.made).node.root.dispose()
    if ((error as SharedError | undefined)?.code !== 'ERR_POOL_FULL') return error
    const advice =
      this.target.options?.pool === undefined
        ? 'Give the restore a larger maxBytes option, up to 2 GiB'
        : 'Give the restore a Pool with a larger maxBytes, or leave out the pool option'
    return failure('ERR_POOL_FULL', `The saved dict does not fit in its new pool. ${advice}`)
  }
}

export function restore<Made>(source: SavedBytes, target: Target<Made>): Made {
  // A count is saved as two values: its key and itself.
  const restorer = new Restorer(target, () => countValues(checkSaved(source)) / 2)
  try {
    restorer.read(checkSaved(source))
    restorer.read()
    return restorer.made as Made
  } catch (error) {
    throw restorer.abandon(error)
  }
}

export async function restoreStream<Made>(source: StreamSource, target: Target<Made>): Promise<Made> {
  const restorer = new Restorer(target, () => 0)
  try {
    for await (const chunk of chunksOf(source)) restorer.read(checkSaved(chunk))
    restorer.read()
    return restorer.made as Made
  } catch (error) {
    throw restorer.abandon(error)
  }
}
