// A model of every kind in plain values. A shape describes a kind; a path names a value as a ref does.
import fc from 'fast-check'
import * as exported from 'shared-defaultdict'

const lib = { ...exported }

const bytesOf = (...lists) => lists.map((list) => Uint8Array.from(list))

export const KEYS = {
  string: ['', 'a', '__proto__', '\ud800é', 'long'.repeat(200)],
  number: [0, NaN, -1.5, 2 ** 53, Infinity],
  bigint: [0n, -1n, 2n ** 63n - 1n, -(2n ** 63n)],
  bytes: bytesOf([], [0], [0, 0], Array(600).fill(255)),
}

export const VALUES = {
  int: [0, 1, -7, Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER],
  int64: [0n, 1n, -7n, 2n ** 63n - 1n, 1n - 2n ** 63n],
  float: [0, -0, 0.1, NaN, Infinity, -Infinity],
  text: ['', 'a', '\ufeff\0\udc00', '😀'.repeat(40), 'x'.repeat(20_000)],
  bytes: bytesOf([], [0], [1, 2, 3], Array(5000).fill(9)),
  json: [null, 0, '', false, { a: [1, { b: null }] }, ['\ud800']],
}

const keyName = fc.constantFrom(...Object.keys(KEYS))
const scalar = fc.tuple(fc.constantFrom(...Object.keys(VALUES)), fc.nat(5)).map(([type, n]) => {
  return { type, initial: VALUES[type][type === 'bytes' ? 0 : n % VALUES[type].length] }
})
const record = (type, parts = {}) => fc.record({ type: fc.constant(type), ...parts }, { noNullPrototype: true })

function shapeOf(depth) {
  const leaves = [scalar, scalar, record('list', { item: scalar }), record('once', { item: scalar })]
  if (depth === 0) return fc.oneof(...leaves, record('counter', { keys: keyName }))
  const inner = shapeOf(depth - 1)
  const field = fc.oneof({ arbitrary: inner, weight: 5 }, record('mutex'), record('rwlock'))
  return fc.oneof(
    shapeOf(0),
    record('struct', { fields: fc.dictionary(fc.constantFrom('a', 'length', '0', 'get'), field) }),
    record('dict', { keys: keyName, item: inner }),
  )
}

/** The shape of a top-level dict. */
export const topShape = record('dict', { keys: keyName, item: shapeOf(3) })

export const isLock = ({ type }) => type === 'mutex' || type === 'rwlock'
export const itemOf = (shape) => shape.item ?? { type: 'int', initial: 0 }

const mapFields = (entries, fn) => Object.fromEntries(entries.map(([name, shape]) => [name, fn(shape)]))

export function kindOf({ type, initial, item, keys, fields }) {
  if (type === 'struct') return lib.struct(mapFields(Object.entries(fields), kindOf))
  if (type === 'counter') return lib.counter({ keys })
  if (item) return lib[type](kindOf(item), { keys })
  return lib[type](type === 'bytes' ? undefined : initial)
}

export function defaultOf({ type, initial, keys, fields }) {
  if (fields)
    return mapFields(
      Object.entries(fields).filter(([, shape]) => !isLock(shape)),
      defaultOf,
    )
  return keys ? new Map() : type === 'list' ? [] : initial
}

/** A value in the model, named by its parent and its key or field there. */
export class Path {
  constructor(shape, parent, key) {
    Object.assign(this, { shape, parent, key, top: parent ? undefined : new Map() })
  }

  get isPresent() {
    const { parent, key } = this
    return !parent || (parent.isPresent && (!parent.shape.keys || parent.read().has(key)))
  }

  read() {
    if (!this.isPresent) return defaultOf(this.shape)
    return this.top ?? (this.parent.shape.keys ? this.parent.read().get(this.key) : this.parent.read()[this.key])
  }

  /** Creates the key with its parents, and returns its value. */
  create() {
    // A top-level `once` is a key only with its value.
    if (!this.isPresent && !(this.shape.type === 'once' && this.parent.top)) this.write(defaultOf(this.shape))
    return this.read()
  }

  write(value) {
    const container = this.parent.create()
    if (this.parent.shape.keys) container.set(this.key, value)
    else container[this.key] = value
    return value
  }

  remove() {
    return this.parent.read().delete(this.key)
  }
}
