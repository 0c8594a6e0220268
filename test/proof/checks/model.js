// The sequential model of a dict. A dict or a struct is an array, by the index of the key or field; an absent key is
// null. A path is a list of such indexes.
import assert from 'node:assert/strict'
import { describeCalls, IMPOSSIBLE, isLinearizable } from './linearize.js'

/** A `once` with no value. */
export const EMPTY = 'empty'
/** An empty `once` whose function is running. It reads as empty. A run is named by the value that it is to store. */
const running = (run) => `running ${run}`
export const isRunning = (value) => typeof value === 'string' && value.startsWith('running ')
/** What a call gives that has shared the failure of this run. */
export const failed = (run) => `failed ${run}`

export function childOf(kind, index) {
  return kind.value ?? kind.fields[index]
}

export function initialOf(kind) {
  if (kind.keys) return kind.keys.map(() => null)
  return kind.fields ? kind.fields.map(initialOf) : kind.initial
}

function read(state, path) {
  let value = state
  for (const index of path) value = value === null ? null : value[index]
  return value
}

function written(kind, state, path, depth, value) {
  if (depth === path.length) return value
  const copy = [...(state ?? initialOf(kind))]
  copy[path[depth]] = written(childOf(kind, path[depth]), copy[path[depth]], path, depth + 1, value)
  return copy
}

function same(modelled, seen) {
  if (!Array.isArray(modelled)) return (isRunning(modelled) ? EMPTY : modelled) === seen
  return Array.isArray(seen) && seen.length === modelled.length && modelled.every((part, i) => same(part, seen[i]))
}

const isStored = (value) => value !== null && value !== EMPTY && !isRunning(value)

/** Each takes the value or null, the value or the default, and the arguments; and returns the result and next value. */
const CHANGES = {
  load: (found, value) => [found !== null, value],
  delete: (found) => [found !== null, null],
  loadAndDelete: (found) => [found, null],
  compareAndDelete: (found, _, expected) => (found === expected ? [true, null] : [false, found]),
  add: (found, value, delta) =>
    Number.isSafeInteger(value + delta) ? [value + delta, value + delta] : ['overflow', found],
  max: (_, value, other) => [Math.max(value, other), Math.max(value, other)],
  write: (_, __, next) => [null, next],
  swap: (_, value, next) => [value, next],
  update: (_, value, next) => [value, next],
  compareAndSwap: (found, value, expected, next) => (value === expected ? [true, next] : [false, found]),
  push: (_, items, item) => [items.length + 1, [...items, item]],
  drainItems: (found, items) => [items, found && []],
  loadOrStore: (found, _, next) => (isStored(found) ? [[found, true], found] : [[next, false], next]),
  set: (_, __, next) => [null, next],
}

/**
 * A `computeSync` that runs its function is recorded as two calls, with the function between them. Each of these takes the
 * value or null, the call's result, its own run, and the runs that were cut off; and returns the next value, or IMPOSSIBLE.
 */
const RUNS = {
  compute(found, result, run, cutOff) {
    const isFree = isRunning(found) ? cutOff.some((other) => found === running(other)) : !isStored(found)
    if (result === undefined) return isFree ? running(run) : found
    if (result === EMPTY) return isFree ? running(run) : IMPOSSIBLE
    return found === result || found === running(result.replace(failed(''), '')) ? found : IMPOSSIBLE
  },
  store(found, result, run) {
    if (found === running(run)) return result === undefined || result === run ? run : IMPOSSIBLE
    return result === undefined || result === run || result === found ? found : IMPOSSIBLE
  },
  fail: (found, _, run) => (found === running(run) ? EMPTY : found),
}

/** The runs that ended without a step of their own, since their thread died or the pool was full. */
export function cutOffRuns(history) {
  const ended = history.filter(({ op, pending, full }) => (op === 'store' || op === 'fail') && !pending && !full)
  const begun = history.filter(({ op }) => op === 'compute').map(({ args }) => args[0])
  return begun.filter((run) => !ended.some(({ args }) => args[0] === run))
}

const READS = {
  has: (found) => found !== null,
  get: (found) => found,
  read: (_, value) => value,
  count: (_, value) => value,
  length: (_, items) => items.length,
  at: (_, items, index) => items.at(index) ?? null,
}

/** The calls that may find the pool full. On a number, they may do so only if its key is absent. */
const ALLOCATING = 'load add max write swap update compareAndSwap push loadOrStore set compute store'.split(' ')

/** Splits a call into the parts that must each take effect at one instant, as `[op, path, result, optional]`. */
export function partsOf(kind, { op, path, result, pending, full }) {
  const eachKey = (part) => kind.keys.flatMap((_, index) => part([...path, index], result?.[index]))
  if (full) {
    assert(ALLOCATING.includes(op), `${op} needed room in a full pool`)
    return op === 'load' || kind.type === 'int' ? [['has', path, false]] : []
  }
  if (op === 'drain' && pending) return eachKey((at) => [['delete', at, undefined, true]])
  if (op === 'clear') {
    // `clear` may also remove a key that comes back under it.
    const again = (at) => ['delete', at, undefined, true]
    return eachKey((at) => [['delete', at, undefined, pending], again(at), again(at)])
  }
  if (op === 'measure') return []
  if (pending) return CHANGES[op] || RUNS[op] ? [[op, path, undefined, true]] : []
  if (op === 'drain') {
    // A drain also ends the runs of a `once` that it meets.
    const ended = (at) => (kind.value.type === 'once' ? [['loadAndDelete', at, null, true]] : [])
    return eachKey((at, value) => [value === null ? ['has', at, false] : ['loadAndDelete', at, value], ...ended(at)])
  }
  if (op === 'keys') return eachKey((at, isListed) => [['has', at, isListed]])
  if (op === 'entries' || op === 'mostCommon') return eachKey((at, value) => readsOf(kind.value, at, value))
  return op === 'peek' ? readsOf(kind, path, result) : [[op, path, result]]
}

/** A copy of a struct or a nested dict is a series of reads. */
function readsOf(kind, path, value) {
  if (value === null || !(kind.keys || kind.fields)) return [['get', path, value]]
  return [['has', path, true], ...value.flatMap((part, i) => readsOf(childOf(kind, i), [...path, i], part))]
}

/** In a top-level dict of `once`, only a value makes a key. Any other call but a delete leaves a run alone. */
function applyToOnce(state, [op, [index], result], args, cutOff) {
  const found = state[index]
  const visible = isStored(found) ? found : null
  let next = found
  if (RUNS[op]) next = RUNS[op](found, result, args[0], cutOff)
  else {
    const [expected, changed] = READS[op]
      ? [READS[op](visible, visible ?? EMPTY)]
      : CHANGES[op](visible, EMPTY, ...args)
    if (result !== undefined && !same(expected, result)) return IMPOSSIBLE
    if (!READS[op] && op !== 'load') next = changed
  }
  if (next === IMPOSSIBLE) return next
  return next === found ? state : state.with(index, next === EMPTY ? null : next)
}

export function effectOf(root, { start, end, args }, part, cutOff = []) {
  const [op, path, result, optional] = part
  const initial = initialOf(path.reduce(childOf, root))
  const apply = (state) => {
    if (root.value.type === 'once') return applyToOnce(state, part, args, cutOff)
    const found = read(state, path)
    if (READS[op]) return same(READS[op](found, found ?? initial, ...args), result) ? state : IMPOSSIBLE
    const [expected, next] = RUNS[op]
      ? [result, RUNS[op](found, result, args[0], cutOff)]
      : CHANGES[op](found, found ?? initial, ...args)
    if (next === IMPOSSIBLE || (result !== undefined && !same(expected, result))) return IMPOSSIBLE
    return next === found ? state : written(root, state, path, 0, next)
  }
  // A `load` that finds its key changes nothing, nor does any other call that answers false, unless it ends a run.
  const mayEndRun = op === 'delete' && root.value.type === 'once'
  return { start, end, apply, optional, readOnly: op in READS || ((op === 'load') === result && !mayEndRun) }
}

/** Throws unless the history is that of a sequential dict. Keys are independent, so each is checked alone. */
export function checkHistory(root, history) {
  const cutOff = cutOffRuns(history)
  const byKey = root.keys.map(() => ({ effects: [], records: new Set() }))
  for (const record of history) {
    if (record.op === 'create' || record.op === 'attach') continue
    for (const part of partsOf(record.path.reduce(childOf, root), record)) {
      const { effects, records } = byKey[part[1][0]]
      effects.push(effectOf(root, record, part, cutOff))
      records.add(record)
    }
  }
  for (const [index, { effects, records }] of byKey.entries()) {
    if (isLinearizable(initialOf(root), effects)) continue
    assert.fail(`No order of these calls explains key ${index}:${describeCalls(records)}`)
  }
}
