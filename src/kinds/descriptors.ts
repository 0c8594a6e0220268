// The list of all kinds. A new one adds its descriptor here.
import type { Layout, Node } from '../engine/schema'
import { wrongType } from '../support/errors'
import { bytesDescriptor, textDescriptor } from './blobs'
import { counterDescriptor, dictDescriptor } from './dict'
import { distinctDescriptor } from './distinct'
import type { Codec, Descriptor, Field, Kinds } from './field'
import { histogramDescriptor } from './histogram'
import { jsonDescriptor } from './json'
import type { Spec } from './kind'
import { listDescriptor } from './list'
import { mutexDescriptor, rwlockDescriptor } from './lock'
import { floatDescriptor, int64Descriptor, intDescriptor } from './numbers'
import { onceDescriptor } from './once'
import { setDescriptor } from './set'
import { statsDescriptor } from './stats'
import { structDescriptor } from './struct'
import { tokenBucketDescriptor } from './token-bucket'

const DESCRIPTORS: Descriptor[] = [
  intDescriptor,
  int64Descriptor,
  floatDescriptor,
  textDescriptor,
  bytesDescriptor,
  jsonDescriptor,
  listDescriptor,
  onceDescriptor,
  structDescriptor,
  dictDescriptor,
  counterDescriptor,
  mutexDescriptor,
  rwlockDescriptor,
  setDescriptor,
  statsDescriptor,
  histogramDescriptor,
  distinctDescriptor,
  tokenBucketDescriptor,
]

function descriptorOf(spec: Spec): Descriptor {
  const descriptor = DESCRIPTORS.find(({ type }) => type === spec.type)
  if (!descriptor) throw wrongType("A kind's type", 'one that this library made', spec.type)
  return descriptor
}

export class AllKinds implements Kinds {
  constructor(readonly expose: Kinds['expose']) {}

  layoutOf(spec: Spec): Layout {
    return descriptorOf(spec).layout(spec, this)
  }

  bind(spec: Spec, node: Node): Field {
    return descriptorOf(spec).bind(spec, node, this)
  }

  codecOf(scalar: Spec): Codec {
    return descriptorOf(scalar).codec as Codec
  }
}
