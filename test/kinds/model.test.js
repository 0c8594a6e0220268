import assert from 'node:assert/strict'
import { isDeepStrictEqual as isEqual } from 'node:util'
import fc from 'fast-check'
import { DefaultDict, mutex, struct } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { defaultOf, isLock, itemOf, KEYS, kindOf, Path, topShape, VALUES } from './model.js'
import { errorOf, range } from './support.js'

const pick = (list, n) => list[n % list.length]

// Each step does one call on a ref and on the model, and returns both results.
const scalarSteps = {
  write: ({ ref, path, x }) => [ref.write(x), void path.write(x)],
  swap({ ref, path, x }) {
    const old = path.read()
    path.write(x)
    return [ref.swap(x), old]
  },
  compareAndSwap({ ref, path, x, y }) {
    const matches = isEqual(path.read(), y)
    if (matches) path.write(x)
    return [ref.compareAndSwap(y, x), matches]
  },
  update({ ref, path, x }) {
    const seen = []
    const expected = [[path.read()], path.write(x)]
    return [[seen, ref.update((old) => seen.push(old) && x)], expected]
  },
}

function add(call, path, delta) {
  const total = path.read() + delta
  const limit = { int: Number.MAX_SAFE_INTEGER, int64: 2n ** 63n - 1n }[path.shape.type]
  return total > limit || total < -limit ? [errorOf(call)?.code, 'ERR_OVERFLOW'] : [call(), path.write(total)]
}

function bound(name, { ref, path, x }) {
  const old = path.read()
  const chosen = typeof x === 'number' ? Math[name](old, x) : x < old === (name === 'min') ? x : old
  return [ref[name](x), path.write(chosen)]
}

const numberSteps = {
  ...scalarSteps,
  add: ({ ref, path, x }) => add(() => ref.add(x), path, x),
  min: (step) => bound('min', step),
  max: (step) => bound('max', step),
}

const dictSteps = {
  get: ({ ref, key, child, hold }) => [hold(ref.get(key), child), void child.create()],
  ref: ({ ref, key, child, hold }) => [hold(ref.ref(key), child), undefined],
  set({ ref, key, child }) {
    const [value] = (VALUES[child.shape.type === 'once' ? child.shape.item.type : child.shape.type] ?? []).slice(-1)
    if (value === undefined) return [errorOf(() => ref.set(key, 0))?.name, 'TypeError']
    child.write(value)
    return [ref.set(key, value), ref]
  },
  load({ ref, key, child, hold }) {
    const [[inner, loaded], wasPresent] = [ref.load(key), child.isPresent]
    child.create()
    hold(inner, child)
    return [loaded, wasPresent]
  },
  peek: ({ ref, path, key }) => [
    [ref.peek(key), ref.has(key), ref.size],
    [path.read().get(key), path.read().has(key), path.read().size],
  ],
  all: ({ ref, path }) => [new Map([...ref.all()].map(([key, inner]) => [key, inner.read()])), path.read()],
  delete: ({ ref, key, child }) => [ref.delete(key), child.remove()],
  loadAndDelete: ({ ref, key, child }) => [ref.loadAndDelete(key), [child.read(), child.remove()]],
  compareAndDelete({ ref, key, child, x }) {
    if (!VALUES[child.shape.type]) return [errorOf(() => ref.compareAndDelete(key, x))?.name, 'TypeError']
    return [ref.compareAndDelete(key, x), isEqual(child.read(), x) && child.remove()]
  },
  drain({ ref, path }) {
    const taken = new Map(path.read())
    path.read().clear()
    return [new Map(ref.drain()), taken]
  },
  clear: ({ ref, path }) => [ref.clear(), path.read().clear()],
}

function store(path, x) {
  return path.read() === undefined ? [path.write(x), false] : [path.read(), true]
}

const lockSteps = {
  tryLock: ({ ref }) => [ref.withLockSync(() => ref.tryLock()), undefined],
}

const STEPS = {
  int: numberSteps,
  int64: numberSteps,
  float: numberSteps,
  text: scalarSteps,
  bytes: scalarSteps,
  json: scalarSteps,
  list: {
    push: ({ ref, path, x }) => [ref.push(x), path.create().push(x)],
    at: ({ ref, path, n }) => [
      [ref.at((n % 7) - 3), ref.length],
      [path.read().at((n % 7) - 3), path.read().length],
    ],
    drain: ({ ref, path }) => [ref.drain(), path.read().splice(0)],
  },
  once: {
    loadOrStore: ({ ref, path, x }) => [ref.loadOrStore(x), store(path, x)],
    computeSync: ({ ref, path, x }) => [ref.computeSync(() => x), store(path, x)[0]],
  },
  struct: {
    fields({ ref, path, hold }) {
      for (const [name, shape] of Object.entries(path.shape.fields)) hold(ref[name], new Path(shape, path, name))
      return [ref.read(), path.read()]
    },
  },
  dict: dictSteps,
  counter: {
    ...dictSteps,
    add: ({ ref, key, child, x }) => add(() => ref.add(key, x), child, x),
    count: ({ ref, key, child }) => [ref.count(key), child.read()],
  },
  mutex: lockSteps,
  rwlock: lockSteps,
}

/** Returns the bytes that the pool has gained since the dict was made. */
function run(shape, choices, done) {
  const dict = new DefaultDict(kindOf(shape.item), { keys: shape.keys })
  const start = dict.pool.stats().usedBytes
  const top = new Path(shape)
  const held = [[dict, top]]
  const hold = (ref, path) => void held.push([ref, path])
  for (const [which, what, n, m] of choices) {
    // Every other step takes the newest ref, which leads down to the deepest values.
    const [ref, path] = which % 2 ? held.at(-1) : pick(held, which >> 1)
    const { type, keys } = path.shape
    const [name, step] = pick(Object.entries(STEPS[type]), keys && what % 3 === 0 ? 0 : Math.floor(what / 3))
    const values = VALUES[type] ?? VALUES[itemOf(path.shape).type] ?? [0]
    const key = keys && pick(KEYS[keys], m)
    const child = keys && new Path(itemOf(path.shape), path, key)
    const isDangling = !path.isPresent
    const [actual, expected] = step({ ref, path, key, child, hold, n, x: pick(values, n), y: pick(values, m) })
    assert.deepEqual(actual, expected)
    if (!isLock(path.shape)) assert.deepEqual(ref.read(), path.read())
    assert.deepEqual([dict.read(), dict.size], [top.read(), top.read().size])
    done.add(`${type} ${name} ${isDangling ? 'after a delete' : 'in place'}`)
  }
  dict.clear()
  for (const [ref, path] of held) if (!isLock(path.shape)) assert.deepEqual(ref.read(), defaultOf(path.shape))
  return dict.pool.stats().usedBytes - start
}

/** The most that an emptied pool has gained without any nested value: the dict's index, and that of the pool's locks. */
function emptiedBytes() {
  const dict = new DefaultDict(struct({ lock: mutex() }))
  const start = dict.pool.stats().usedBytes
  const samples = range(100).map(() => {
    dict.get('k').lock.tryLock().unlock()
    dict.clear()
    return dict.pool.stats().usedBytes - start
  })
  return Math.max(...samples)
}

test('every call of every kind, in any nesting, agrees with a model, and clear gives the memory back', () => {
  const done = new Set()
  const choice = fc.noBias(fc.nat(100_000))
  const choices = fc.array(fc.tuple(choice, choice, choice, choice), { maxLength: 150, size: 'max' })
  const emptied = emptiedBytes()
  const agrees = fc.property(fc.noBias(topShape), fc.noBias(choices), (shape, steps) => {
    expect(run(shape, steps, done)).toBeLessThanOrEqual(emptied)
  })
  fc.assert(agrees, { seed: 20_261_221, numRuns: 600 })

  const all = Object.entries(STEPS).flatMap(([type, steps]) =>
    Object.keys(steps).flatMap((name) => [`${type} ${name} after a delete`, `${type} ${name} in place`]),
  )
  expect(all.filter((step) => !done.has(step))).toEqual([])
})
