// Kinds as the scenarios describe them: how to make the real one, which calls to try on it, and its values as the
// model writes them.
import assert from 'node:assert/strict'
import { EMPTY } from '../checks/model.js'

const words = (text) => text.split(' ')

export function int(initial = 0) {
  const ops = words('add add add read swap write update max compareAndSwap compareAndSwap')
  return { type: 'int', initial, ops, make: (library) => library.int(initial) }
}

/** `lengths` are those of the values written. */
export function text(lengths = [8, 8, 40]) {
  const ops = words('read read swap write update compareAndSwap compareAndSwap')
  return { type: 'text', initial: '', lengths, ops, make: (library) => library.text() }
}

export function list() {
  const ops = words('push push push push read at length drainItems')
  return { type: 'list', initial: [], lengths: [8], ops, make: (library) => library.list(library.text()) }
}

export function once(calls = 'compute compute compute loadOrStore read', failureRate = 0.25) {
  const ops = words(calls)
  return {
    type: 'once',
    initial: EMPTY,
    lengths: [8],
    ops,
    failureRate,
    make: (library) => library.once(library.text()),
  }
}

export function struct(...fields) {
  const make = (library) => library.struct(Object.fromEntries(fields.map((field, i) => [`f${i}`, field.make(library)])))
  return { type: 'struct', fields, make }
}

/**
 * In `ops`, `enter` goes on to a call through a ref from `load`, and `ref` through one that has created nothing. `renew` deletes a
 * key and loads it again.
 */
export function dict(keys, value, ops) {
  const options = { keys: typeof keys[0] }
  return {
    type: 'dict',
    keys,
    value,
    ops: words(ops),
    make: (library) => library.dict(value.make(library), options),
    create: (library, more) => new library.DefaultDict(value.make(library), { ...options, ...more }),
  }
}

export function counter(keys, ops) {
  const options = { keys: typeof keys[0] }
  return {
    ...dict(keys, int(), ops),
    make: (library) => library.counter(options),
    create: (library, more) => new library.Counter({ ...options, ...more }),
  }
}

/** The text that a label such as `3.17/40;` stands for: itself, repeated to that length. */
export function expand(label) {
  return label === '' ? '' : label.padEnd(Number(/\/(\d+);$/.exec(label)[1]), label)
}

function labelOf(text) {
  const label = /^\d+\.\d+\/\d{1,5};/.exec(text)?.[0] ?? ''
  if (text !== expand(label)) assert.fail(`A torn or stale text: ${JSON.stringify(text.slice(0, 60))}`)
  return label
}

/** One item for each key of a dict, from the pairs of a walk. */
export function byKey(kind, pairs, convert) {
  const items = kind.keys.map(() => null)
  for (const [key, value] of pairs) {
    const index = kind.keys.indexOf(key)
    if (index < 0) assert.fail(`A key that no one added: ${JSON.stringify(key).slice(0, 60)}`)
    if (items[index] !== null) assert.fail(`A walk met key ${index} twice`)
    items[index] = convert(kind.value, value)
  }
  return items
}

/** A plain value from the library, as the model writes it. */
export function modelled(kind, value) {
  if (kind.keys) return byKey(kind, value, modelled)
  if (kind.fields) return kind.fields.map((field, i) => modelled(field, value[`f${i}`]))
  if (kind.type === 'list') return value.map(labelOf)
  if (kind.type === 'int') return value
  return value === undefined ? EMPTY : labelOf(value)
}
