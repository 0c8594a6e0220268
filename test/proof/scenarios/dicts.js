// Random calls on a dict of any kind, checked against the sequential model.
import assert from 'node:assert/strict'
import { checkHistory, EMPTY, failed } from '../checks/model.js'
import { byKey, expand, modelled } from './kinds.js'

const real = (value) => (typeof value === 'string' ? expand(value) : value)
const TEXT = { type: 'text' }

function orOverflow(add) {
  try {
    return add()
  } catch (error) {
    if (error.code !== 'ERR_OVERFLOW') throw error
    return 'overflow'
  }
}

/** A failure is the run's own error, or the one that its waiters get. */
export function orFailure(compute) {
  try {
    return compute()
  } catch (error) {
    const [shared] = /failed \d\S+$/.exec(error.message) ?? []
    if (shared) return shared
    // The runner has had no room for its value.
    if (error.code === 'ERR_COMPUTE_FAILED' && /pool is full/.test(error.message)) error.code = 'ERR_POOL_FULL'
    throw error
  }
}

const WALKS = {
  keys: (dict, kind) =>
    byKey(
      kind,
      Array.from(dict.keys(), (key) => [key]),
      () => true,
    ).map(Boolean),
  entries: (dict, kind) => modelled(kind, dict.entries()),
  mostCommon: (dict, kind) => modelled(kind, dict.mostCommon()),
  columns(dict, kind) {
    const { key, value, ...fields } = dict.toColumns()
    const valueAt = (row) =>
      value?.[row] ?? Object.fromEntries(Object.entries(fields).map(([name, all]) => [name, all[row]]))
    return modelled(
      kind,
      Array.from(key, (each, row) => [each, valueAt(row)]),
    )
  },
  drain: (dict, kind) => modelled(kind, dict.drain()),
  clear: (dict) => dict.clear(),
  // None is exact under change, but all read shared state, and `stats` frees what other threads have retired.
  measure: (dict) => [dict.size, dict.pool.stats().usedBytes, dict.mostCommon?.(1)],
}

const KEY_CALLS = {
  has: (dict, key) => dict.has(key),
  delete: (dict, key) => dict.delete(key),
  add: (dict, key, _, delta) => orOverflow(() => dict.add(key, delta)),
  set: (dict, key, _, value) => void dict.set(key, real(value)),
  count: (dict, key) => dict.count(key),
  compareAndDelete: (dict, key, _, expected) => dict.compareAndDelete(key, real(expected)),
  peek(dict, key, kind) {
    const value = dict.peek(key)
    return value === undefined ? null : modelled(kind, value)
  },
  loadAndDelete(dict, key, kind) {
    const [value, found] = dict.loadAndDelete(key)
    return found ? modelled(kind, value) : null
  },
}

const REF_CALLS = {
  read: (ref, kind) => modelled(kind, ref.read()),
  add: (ref, _, delta) => orOverflow(() => ref.add(delta)),
  max: (ref, _, value) => ref.max(value),
  write: (ref, _, value) => ref.write(real(value)),
  swap: (ref, kind, value) => modelled(kind, ref.swap(real(value))),
  compareAndSwap: (ref, _, expected, next) => ref.compareAndSwap(real(expected), real(next)),
  update(ref, kind, next) {
    let replaced
    ref.update((value) => {
      replaced = modelled(kind, value)
      return real(next)
    })
    return replaced
  },
  push: (ref, _, item) => ref.push(real(item)),
  length: (ref) => ref.length,
  at(ref, _, index) {
    const item = ref.at(index)
    return item === undefined ? null : modelled(TEXT, item)
  },
  drainItems: (ref, kind) => modelled(kind, ref.drain()),
  loadOrStore(ref, kind, next) {
    const [value, found] = ref.loadOrStore(real(next))
    return [modelled(kind, value), found]
  },
}

/** One thread's random calls. It keeps its refs, so that it goes on using them after their keys are deleted. */
class Caller {
  #refs = new Map()
  /** The value last seen at each path, so that comparisons often succeed. */
  #seen = new Map()

  constructor(thread) {
    this.thread = thread
    this.random = thread.random
  }

  #fresh(kind) {
    if (kind.type === 'int') return this.random.chance(0.06) ? 2 ** 52 : 1 + this.random.below(9)
    return `${this.thread.id}.${this.thread.history.length}/${this.random.pick(kind.lengths)};`
  }

  #argumentsOf(op, kind, path) {
    const expected = () => this.#seen.get(`${path}`) ?? kind.initial
    if (op === 'compareAndDelete') return [expected()]
    if (op === 'compareAndSwap') return [expected(), this.#fresh(kind)]
    if (op === 'at') return [this.random.below(6) - 2]
    return /^(add|max|write|swap|update|push|loadOrStore|set)$/.test(op) ? [this.#fresh(kind)] : []
  }

  #call(op, kind, path, run) {
    const args = this.#argumentsOf(op, kind, path)
    const { result } = this.thread.call(op, path, args, () => run(...args))
    const value = /^(add|max|read|peek)$/.test(op) ? result : args.at(-1)
    if (typeof value === typeof kind.initial && value !== 'overflow') this.#seen.set(`${path}`, value)
  }

  #load(dict, key, path) {
    this.thread.call('load', path, [], () => {
      const [ref, found] = dict.load(key)
      this.#refs.set(`${path}`, ref)
      return found
    })
  }

  #compute(ref, kind, path, failureRate) {
    const { thread, random } = this
    const next = this.#fresh(kind)
    const run = () => {
      thread.close(thread.history.at(-1), EMPTY)
      thread.scheduler.betweenCalls()
      // The function takes its time, so that others meet it while it runs.
      if (thread.id) for (let turns = random.below(4); turns > 0; turns--) thread.scheduler.yield()
      const fails = random.chance(failureRate)
      thread.open(fails ? 'fail' : 'store', path, [next])
      if (fails) throw new Error(failed(next))
      return real(next)
    }
    thread.call('compute', path, [next], () => orFailure(() => modelled(kind, ref.computeSync(run))))
  }

  callOn(ref, kind, path) {
    const { random, thread } = this
    if (kind.fields) {
      const index = random.below(kind.fields.length)
      return this.callOn(ref[`f${index}`], kind.fields[index], [...path, index])
    }
    const op = random.pick(kind.ops)
    if (op === 'compute') return this.#compute(ref, kind, path, kind.failureRate)
    if (!kind.keys) return this.#call(op, kind, path, (...args) => REF_CALLS[op](ref, kind, ...args))
    // To the model, columns are a walk of the entries.
    if (WALKS[op]) return thread.call(op === 'columns' ? 'entries' : op, path, [], () => WALKS[op](ref, kind))
    const index = random.below(Math.ceil(kind.keys.length * thread.plan.spread))
    const key = kind.keys[index]
    const at = [...path, index]
    if (KEY_CALLS[op]) return this.#call(op, kind.value, at, (...args) => KEY_CALLS[op](ref, key, kind.value, ...args))
    if (op === 'ref') return this.callOn(ref.ref(key), kind.value, at)
    if (op === 'renew') thread.call('delete', at, [], () => ref.delete(key))
    if (op === 'load' || op === 'renew' || !this.#refs.has(`${at}`) || random.chance(0.1)) this.#load(ref, key, at)
    if (op === 'enter' && this.#refs.has(`${at}`)) this.callOn(this.#refs.get(`${at}`), kind.value, at)
  }
}

/** A thread that dies in a call may leave a size off by the one key that it was adding or removing. */
function checkSizes(ref, kind, cutOff) {
  if (kind.fields) for (const [i, field] of kind.fields.entries()) checkSizes(ref[`f${i}`], field, cutOff)
  if (!kind.keys) return
  const all = [...ref.all()]
  if (Math.abs(ref.size - all.length) > cutOff) assert.fail(`size is ${ref.size}, with ${all.length} keys`)
  for (const [, inner] of all) checkSizes(inner, kind.value, cutOff)
}

export function dictScenario(kind, traits) {
  return {
    ...traits,
    create: kind.create,
    /** `interrupt` runs before the call with the number `interruptAt`. */
    work(thread, dict, calls, interruptAt, interrupt) {
      const caller = new Caller(thread)
      for (let i = 0; i < calls; i++) {
        if (i === interruptAt) interrupt()
        caller.callOn(dict, kind, [])
      }
    },
    inspect(thread, dict, cutOff) {
      thread.call('entries', [], [], () => WALKS.entries(dict, kind))
      checkSizes(dict, kind, cutOff)
    },
    check: (history) => checkHistory(kind, history),
    empty(_thread, dict) {
      dict.clear()
      return true
    },
  }
}
