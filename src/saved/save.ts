// `serialize` and `serializeStream`: the contents of the blocks of a saved dict.
import type { KeySpec } from '../engine/key-types'
import type { PolicyOptions } from '../engine/root'
import { type SaveMode, TableSaver } from '../engine/saving'
import type { Dict } from '../kinds/field'
import { type Spec, signatureOf } from '../kinds/kind'
import { ByteBuffer, joined, type OwnBytes } from '../support/bytes'
import { wrongType } from '../support/errors'
import { type Advice, checkOptions } from '../support/options'
import { DEFAULT_BYTES } from '../threads/memory'
import { framed } from './blocks'
import { headerOf } from './header'

/** Options of `serialize`. */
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
export function savedSignature(keys: KeySpec, kind: Spec): string {
  return signatureOf({ keys, kind })
}

export function signatureOfDict({ node, values }: Dict): string {
  return savedSignature(node.keyType.spec, values.spec)
}

/**
 * The limit of the dict's pool, where a restore needs it: it bounds a dict that evicts, and a very large dict may not fit the
 * default. Any other dict does without, since its keys could need a little more room in a new pool than they had in a full one.
 */
function maxBytesToSave(dict: Dict): number | undefined {
  const { instance } = dict.node.root
  const { maxKeys, evict = maxKeys !== undefined } = policyOf(dict)
  const limit = instance.byteLimit()
  const isLarge = limit > DEFAULT_BYTES && instance.usedBytes() > DEFAULT_BYTES / 2
  return isLarge || (evict && limit !== DEFAULT_BYTES) ? limit : undefined
}

/** The content of each block, good until the next. */
export function* contentsOf(dict: Dict, mode: SaveMode): Generator<Uint8Array, undefined> {
  const content = new ByteBuffer()
  const saver = new TableSaver(dict, content, mode)
  saver.saveScalars(headerOf(signatureOfDict(dict), { ...policyOf(dict), maxBytes: maxBytesToSave(dict) }))
  yield content.take()
  for (let hasMore = true; hasMore; ) {
    hasMore = saver.saveKeys(BLOCK_BYTES)
    if (content.length) yield content.take()
  }
  // An empty block marks the end.
  yield content.take()
}

export function serialize(dict: Dict, options: SerializeOptions | undefined): OwnBytes {
  const { drain = false } = checkOptions('serialize()', options, ['drain'])
  if (typeof drain !== 'boolean') throw wrongType('drain', 'a boolean', drain)
  dict.node.root.checkAlive()
  return joined(framed(contentsOf(dict, drain ? 'drain' : 'copy')))
}

const adviseOnDraining: Advice = (name) =>
  name === 'drain'
    ? 'A stream that stopped half-way would lose keys. Use serialize({ drain: true }), and merge() it back if it cannot be sent'
    : undefined

/** The options and the dict are checked at once, and the blocks are made as they are read. */
export function serializeStream(dict: Dict, options: object | undefined): ByteStream {
  checkOptions('serializeStream()', options, [], adviseOnDraining)
  dict.node.root.checkAlive()
  const blocks = framed(contentsOf(dict, 'copy'))
  const pull = (controller: ReadableStreamDefaultController): void => {
    const { value } = blocks.next()
    if (value) controller.enqueue(value)
    else controller.close()
  }
  // With no queue, no key is read before a reader waits for it.
  return new ReadableStream<Uint8Array>({ pull }, { highWaterMark: 0 }) as ByteStream
}
