// Expiry and eviction. The random calls of `dicts.js` run on a dict with a policy, and between them a thread moves the clock, which
// all threads share, or makes one of the calls that only such a dict has. Other threads may be anywhere in a call by then.
import assert from 'node:assert/strict'
import { checkDeadlines, readDeadlines } from '../checks/deadlines.js'
import { checkPolicy, START } from '../checks/policies.js'
import { dictScenario } from './dicts.js'
import { counter, dict, expand, int, list, once, struct, text } from './kinds.js'

const letters = (count) => Array.from('abcdefgh'.slice(0, count), (letter) => `key-${letter}`)
const numbers = (count) => Array.from({ length: count }, (_, i) => i)

const TTL = 20
/** The clock also steps back. */
const TICKS = [5, 10, 10, 15, 20, 20, -15]
const TTLS = [0, 5, 10, 40]

/** In a full pool, a long text is cut to fit the gaps after each eviction. It may take the steps of this many items. */
const ITEMS_OF_A_LONG_TEXT = 5000

const isLongText = (arg) => typeof arg === 'string' && expand(arg).length > 1000

function tick({ platform, random }) {
  platform.date += random.pick(TICKS)
  return platform.date
}

/** The calls that `dicts.js` does not make. Each gives its arguments, and the function that makes it. */
const POLICY_CALLS = {
  expire: (target, key, ttl) => [[], () => target.expire(key, ttl)],
  expiresAt: (target, key) => [[], () => target.expiresAt(key)?.toString()],
  sweep: (target) => [[], () => target.sweep()],
  add: (target, key, ttl) => [[1], () => target.add(key, 1, { ttl })],
}

class PolicyCaller {
  #refs = new Map()

  constructor(thread, target, kind, moves) {
    Object.assign(this, { thread, target, kind, moves })
  }

  tick() {
    const { thread } = this
    thread.close(thread.open('tick', [], []), tick(thread))
  }

  #call(op, index, ttl, args, run) {
    const { thread } = this
    thread.call(op, [index], args, () => {
      if (op !== 'expiresAt' && op !== 'sweep') thread.history.at(-1).ttl = ttl
      return run()
    })
  }

  #write(index, ttl) {
    const { thread, target, kind } = this
    const load = () => {
      const [ref, found] = target.load(kind.keys[index])
      this.#refs.set(index, ref)
      return found
    }
    if (!this.#refs.has(index)) thread.call('load', [index], [], load)
    const ref = this.#refs.get(index)
    const isText = kind.value.type === 'text'
    const value = isText ? `${thread.id + 5}.${thread.history.length}/8;` : thread.id * 100 + thread.history.length
    if (ref) this.#call('write', index, ttl, [value], () => ref.write(isText ? expand(value) : value, { ttl }))
  }

  /** Its ttl is recorded only if it may have stored. */
  #compareAndSwap(index) {
    const { thread, target, kind } = this
    const ref = target.ref(kind.keys[index])
    const { result: expected } = thread.call('read', [index], [], () => ref.read())
    const next = 1 + thread.id * 100 + thread.history.length
    this.#call('compareAndSwap', index, TTL + next, [expected, next], () => {
      const hasStored = ref.compareAndSwap(expected, next, { ttl: TTL + next })
      if (!hasStored) thread.history.at(-1).ttl = undefined
      return hasStored
    })
  }

  /** Recorded as an `add` that also has `expiresAt`. Only an add without a ttl of its own can insert on a fast path. */
  #addWithExpiry(index, ttl) {
    const { thread, target, kind } = this
    const options = thread.random.chance(0.3) ? { ttl } : undefined
    this.#call('add', index, options?.ttl, [1], () => {
      const { count, expiresAt } = target.addWithExpiry(kind.keys[index], 1, options)
      thread.history.at(-1).expiresAt = String(expiresAt)
      return count
    })
  }

  move() {
    const { random, plan } = this.thread
    const op = random.pick(this.moves)
    const index = random.below(Math.ceil(this.kind.keys.length * plan.spread))
    const ttl = random.pick(TTLS)
    if (op === 'tick') this.tick()
    else if (op === 'write') this.#write(index, ttl)
    else if (op === 'compareAndSwap') this.#compareAndSwap(index)
    else if (op === 'addWithExpiry') this.#addWithExpiry(index, ttl)
    else if (op !== 'rest') this.#call(op, index, ttl, ...POLICY_CALLS[op](this.target, this.kind.keys[index], ttl))
  }

  /** The thread as `dicts.js` is to see it. That opens a record itself only inside the function of a `once`. */
  get disguised() {
    const { thread } = this
    const call = (op, path, args, run) => {
      this.move()
      return thread.call(op, path, args, () => {
        if (args.some(isLongText)) thread.scheduler.allowItems(ITEMS_OF_A_LONG_TEXT)
        return run()
      })
    }
    const open = (...args) => {
      if (this.moves.includes('tick')) this.tick()
      return thread.open(...args)
    }
    return Object.assign(Object.create(thread), { call, open })
  }
}

/** Where only `add` creates keys, its result tells when it did. Each key that came must have gone in one way, or be there. */
function checkBalance(history, { expired, evicted, size }) {
  const count = (test) => history.filter(test).length
  const created = count(({ op, args, result }) => op === 'add' && result === args[0])
  const deleted = count(({ op, result }) => op === 'delete' && result)
  assert.equal(created, deleted + expired + evicted + size, 'The keys that were removed are miscounted')
}

function policyScenario(kind, policy, moves, traits = {}) {
  const plain = dictScenario(kind, traits)
  let last
  let deadlines
  return {
    ...plain,
    create: (library, options) => kind.create(library, { ...options, ...policy }),
    work(thread, target, calls) {
      thread.platform.date ||= START
      plain.work(new PolicyCaller(thread, target, kind, moves.split(' ')).disguised, target, calls)
    },
    inspect(thread, target, cutOff) {
      // A thread that dies may have added a key, or kept one from being evicted. Such keys go with the next new one.
      const { deathAt, relayAt } = thread.plan
      const deaths = Number(deathAt >= 0) + Number(relayAt >= 0)
      const { size } = target
      assert(!(size > policy.maxKeys + deaths + cutOff), `size is ${size}, with maxKeys of ${policy.maxKeys}`)
      if (policy.ttl) deadlines = readDeadlines(thread.heap, thread.platform.roots[0].root)
      plain.inspect(thread, target, cutOff)
      last = { ...target.removed, size: target.size }
    },
    check(history, deaths) {
      checkPolicy(kind, policy, history)
      if (policy.ttl && !deaths.length) checkDeadlines(deadlines, history)
      if (traits.balances && !deaths.length) checkBalance(history, last)
    },
  }
}

const REUSE = { seeksReuse: true }
const WATCHED = { needsWatcher: true }
const REFS = 'enter enter enter enter enter delete loadAndDelete peek'
const TICKING = 'tick tick rest rest rest'
const ADDS_WITH_EXPIRY = 'tick addWithExpiry addWithExpiry addWithExpiry'
const inner = counter(letters(2), 'add add add enter delete count entries drain')

export const policyScenarios = {
  expiry: policyScenario(
    counter(letters(3), 'add add add load load has count delete loadAndDelete compareAndDelete'),
    { ttl: TTL },
    `${TICKING} tick add expire expiresAt sweep`,
  ),
  'expiry-walks': policyScenario(
    counter(numbers(8), 'add add add add add load keys entries mostCommon drain clear'),
    { ttl: TTL },
    `${TICKING} sweep`,
  ),
  'expiry-refs': policyScenario(
    dict(letters(2), text(), `${REFS} drain`),
    { ttl: TTL },
    `${TICKING} write write expiresAt`,
  ),
  'expiry-numbers': policyScenario(
    dict(letters(1), int(), REFS),
    { ttl: TTL },
    'tick write write write expiresAt expiresAt',
  ),
  'expiry-nested': policyScenario(
    dict(letters(2), struct(int(), list(), inner), `${REFS} drain`),
    { ttl: TTL },
    TICKING,
  ),
  // Long programs on few keys, so that threads take the fast paths.
  renewals: policyScenario(
    counter(letters(2), 'add add add add add count has has'),
    { ttl: TTL, renew: 'write' },
    `${TICKING} rest expiresAt`,
    { ...REUSE, balances: true },
  ),
  'renewed-ttls': policyScenario(
    counter(letters(1), 'add count count count has'),
    { ttl: TTL, renew: 'use' },
    'tick expire expiresAt expiresAt rest',
  ),
  // Keys with ttls of their own come while sweeps and splits change the earliest deadlines above them.
  'earliest-deadlines': policyScenario(counter(numbers(12), 'add'), { ttl: TTL }, 'tick add add add'),
  // Nothing changes a deadline in these two, so all adds to one value must give the same.
  deadlines: policyScenario(counter(letters(2), 'add add count delete'), { ttl: TTL }, ADDS_WITH_EXPIRY, REUSE),
  'bounded-deadlines': policyScenario(
    counter(numbers(3), 'add add count delete'),
    { ttl: TTL, maxKeys: 2 },
    ADDS_WITH_EXPIRY,
  ),
  'expiry-once': policyScenario(
    dict(letters(2), once(), 'enter enter enter enter has has delete set'),
    { ttl: TTL },
    `${TICKING} expire expiresAt sweep`,
    WATCHED,
  ),
  'expiry-struct-once': policyScenario(
    dict(letters(2), struct(once()), 'enter enter enter enter has has delete'),
    { ttl: TTL },
    `${TICKING} expiresAt sweep`,
    WATCHED,
  ),
  // No key expires here. Only a call that has stored may leave its ttl.
  'ttl-of-swaps': policyScenario(
    dict(letters(1), int(), 'has'),
    { ttl: TTL },
    'compareAndSwap compareAndSwap expiresAt',
  ),
  eviction: policyScenario(counter(numbers(8), 'add add add add add add count delete'), { maxKeys: 2 }, 'rest', {
    balances: true,
  }),
  'eviction-growth': policyScenario(
    counter(numbers(12), 'add add add add add add load entries drain'),
    { maxKeys: 5, ttl: TTL },
    'tick rest rest rest rest rest',
  ),
  'eviction-refs': policyScenario(
    dict(letters(4), struct(text(), list(), inner), `${REFS} drain`),
    { maxKeys: 2 },
    'rest',
  ),
  'eviction-once': policyScenario(
    dict(letters(4), once(), 'enter enter enter enter load has'),
    { maxKeys: 1 },
    'rest',
    WATCHED,
  ),
  'eviction-struct-once': policyScenario(
    dict(letters(4), struct(once()), 'enter enter enter enter load has'),
    { maxKeys: 1 },
    'rest',
    WATCHED,
  ),
  // These values overflow a scarce pool, so it evicts to make room.
  'eviction-for-room': policyScenario(
    dict(letters(4), struct(text([8, 7000, 17000, 40000]), list()), REFS),
    { evict: true },
    'rest',
  ),
  // An eviction weighs the nested values of its key, while other threads replace and delete them.
  'nested-eviction-for-room': policyScenario(
    dict(letters(3), dict(letters(2), text([8, 17000, 40000, 40000]), 'enter enter enter delete'), 'enter'),
    { evict: true },
    'rest',
  ),
  // Nested dicts fill their segments, so a pool that runs out evicts zones.
  'nested-growth-for-room': policyScenario(
    dict(letters(3), counter(numbers(6), 'add'), 'enter'),
    { evict: true },
    'rest',
  ),
  // A nested dict splits into small blocks, while other threads delete its keys.
  'nested-splits-in-gaps': policyScenario(
    dict(letters(1), counter(numbers(8), 'add add add delete'), 'enter'),
    { evict: true },
    'rest',
  ),
  // An eviction follows the links between the items of a list, while other threads drain that.
  'list-eviction-for-room': policyScenario(
    dict(letters(2), { ...list(), ops: ['push', 'push', 'push', 'push', 'push', 'drainItems'] }, 'enter'),
    { evict: true },
    'rest',
    REUSE,
  ),
}
