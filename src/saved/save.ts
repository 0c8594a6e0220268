// `serialize` and `serializeStream`: the contents of the blocks of a saved dict.
import type { KeyName } from '../engine/key-types'
import type { PolicyOptions } from '../engine/root'
import { type SaveMode, TableSaver } from '../engine/saving'
import type { Dict } from '../kinds/field'
import { type Spec, signatureOf } from '../kinds/kind'
import { ByteBuffer } from '../support/bytes'
import { wrongType } from '../support/errors'
import { checkOptions } from '../support/options'
import { framed } from './blocks'

/** Options of `serialize` and `serializeStream`. */
export interface SerializeOptions {
  /** Takes the keys out, as `drain()` does. Default: false. */
  drain?: boolean
}

/** `ReadableStream<Uint8Array>` where the user's TypeScript library has it, so that the types also load where it does not. */
export type ByteStream = typeof globalThis extends { TextEncoderStream: { prototype: { readable: infer Stream } } }
  ? Stream
  : AsyncIterable<Uint8Array>

/** A block is closed after the key that takes it past this size. */
const BLOCK_BYTES = 2 ** 16

/** A nested dict has no policy of its own. */
export function policyOf({ parent, node }: Dict): PolicyOptions {
  return parent ? {} : node.root.policy
}

/** What the header of a saved dict gives as its keys and its kind. */
export function savedSignature(keys: KeyName, kind: Spec): string {
  return signatureOf({ keys, kind })
}

export function signatureOfDict({ node, values }: Dict): string {
  return savedSignature(node.keyType.name, values.spec)
}

/** The content of each block, good until the next. A drain takes no key before the block that has it is asked for. */
export function* contentsOf(dict: Dict, mode: SaveMode): Generator<Uint8Array, undefined> {
  const { ttl, renew, maxKeys, evict } = policyOf(dict)
  const content = new ByteBuffer()
  const saver = new TableSaver(dict, content, mode)
  saver.saveScalars([signatureOfDict(dict), ttl, renew, maxKeys, evict === undefined ? evict : Number(evict)])
  yield content.take()
  for (let hasMore = true; hasMore; ) {
    hasMore = saver.saveKeys(BLOCK_BYTES)
    if (content.length) yield content.take()
  }
  // An empty block marks the end.
  yield content.take()
}

/** The saved form, a block at a time. The options and the dict are checked at once. */
export function blocksOf(dict: Dict, options: SerializeOptions | undefined): Generator<Uint8Array, undefined> {
  const { drain = false } = checkOptions('A save', options, ['drain'])
  if (typeof drain !== 'boolean') throw wrongType('drain', 'a boolean', drain)
  dict.node.root.checkAlive()
  return framed(contentsOf(dict, drain ? 'drain' : 'copy'))
}

export function streamOf(blocks: Iterator<Uint8Array, undefined>): ByteStream {
  const pull = (controller: ReadableStreamDefaultController): void => {
    const { value } = blocks.next()
    if (value) controller.enqueue(value)
    else controller.close()
  }
  // With no queue, nothing is taken out that a reader is not waiting for.
  return new ReadableStream<Uint8Array>({ pull }, { highWaterMark: 0 }) as ByteStream
}
