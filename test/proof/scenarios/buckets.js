// Token buckets against their two rules: no span of time admits more than the capacity and its refill, and no take is refused
// without a cause. Threads move the clock between their calls, while others may be anywhere in theirs.
import assert from 'node:assert/strict'
import { describeCalls } from '../checks/linearize.js'
import { STALLED } from './roles.js'

const KEYS = ['key-a', 'key-b']
const START = 1000
/** One token comes in this many milliseconds. */
const PER = 10

const sum = (calls) => calls.reduce((total, { args }) => total + args[0], 0)

/** `from` is the earliest that the clock showed during a call, and `until` the latest that it had shown by its end. */
function checkKey(calls, capacity, stepsBack) {
  const fail = (fault) => assert.fail(`${fault}:${describeCalls(calls)}`)
  const admitted = calls.filter(({ op, result }) => op === 'take' && result?.allowed)
  for (const { from } of admitted) {
    for (const { until } of admitted.filter((call) => call.until >= from)) {
      const within = admitted.filter((call) => call.from >= from && call.until <= until)
      if (sum(within) > capacity + (until - from) / PER) fail(`Too many tokens were taken from ${from} to ${until} ms`)
    }
  }
  if (stepsBack) return
  const spent = calls.filter(({ result, full }) => !full && result?.allowed !== false)
  for (const refused of calls.filter(({ result }) => result?.allowed === false)) {
    const earlier = spent.filter(({ start }) => start < refused.end)
    const isShortSince = ({ until = Infinity }) => {
      const since = earlier.filter((call) => !(call.until < until))
      return sum([...since, refused]) > capacity + Math.max(refused.from - until, 0) / PER
    }
    if (!earlier.some(isShortSince)) fail(`The take at ${refused.start} was refused without a cause`)
  }
}

function bucketScenario({ capacity, moves, keys = KEYS, isNested = false, options = {}, traits = {} }) {
  const stepsBack = moves.includes('back')
  const bucketOf = (target, key) => (isNested ? target.ref(key).tokens : target.ref(key))

  function work(thread, target, calls) {
    const { random, platform } = thread
    // The clock of waits does not move here, so it serves to keep the latest date.
    const setDate = (date) => {
      platform.date = date
      platform.time = Math.max(platform.time, date)
    }
    const stepBack = () => {
      platform.date -= PER
      thread.close(thread.open('back', [], []), platform.date)
    }
    const timed = (op, key, cost, run) =>
      thread.call(op, [key], [cost], () => {
        const record = Object.assign(thread.history.at(-1), { from: platform.date })
        const result = run()
        record.until = platform.time
        return result
      })
    if (!platform.time) setDate(START)
    const refs = keys.map(() => undefined)
    for (let left = thread.id && thread.id !== traits.stalled ? calls * 2 : calls; left > 0; left--) {
      const move = thread.id === traits.stalled ? 'take' : random.pick(moves)
      const index = random.below(Math.ceil(keys.length * thread.plan.spread))
      const key = keys[index]
      const cost = 1 + random.below(capacity)
      if (move === 'tick') setDate(platform.date + random.pick([PER / 2, PER, PER, capacity * PER]))
      else if (move === 'back') stepBack()
      else if (move === 'merge') timed('merge', key, cost, () => target.merge([[key, capacity - cost]]))
      else if (move !== 'take')
        thread.call(move, [], [], () => void (move === 'sweep' ? target.sweep() : target[move](key)))
      else {
        timed('take', key, cost, () => {
          if (!refs[index] || random.chance(0.3)) refs[index] = bucketOf(target, key)
          return refs[index].take(cost)
        })
      }
    }
  }

  let hasLeak
  return {
    ...traits,
    create({ DefaultDict, struct, int, tokenBucket }, given) {
      const tokens = tokenBucket({ capacity, refill: 1, per: PER })
      return new DefaultDict(isNested ? struct({ tokens, hits: int() }) : tokens, { ...given, ...options })
    },
    work,
    inspect(_thread, _target, cutOff) {
      hasLeak = cutOff > 0
    },
    check(history) {
      for (const back of history.filter(({ op }) => op === 'back')) {
        for (const call of history.filter(({ start, end }) => start < back.end && back.start < end)) {
          call.from = Math.min(call.from, back.result)
        }
      }
      for (const key of keys) {
        const calls = history.filter(({ path, from }) => path[0] === key && from)
        checkKey(calls, capacity, stepsBack)
      }
    },
    empty({ platform }, target) {
      platform.date = platform.time + capacity * PER
      if (isNested) target.clear()
      else target.sweep()
      // A death may leave the size off by one, but no key.
      assert([...target.keys()].length === 0 && (hasLeak || target.size === 0), 'The key of a full bucket has stayed')
      return true
    },
  }
}

/**
 * While a read stands still, the block that it has found serves another key. The clock does not move, so a read must show the
 * takes that ended before it, and none that began after it. The keys' costs differ, so that neither passes for the other.
 */
function stalledReads() {
  const capacity = 1_000_000
  const costs = [1, 1000]
  const readKey = (thread, target, key) => thread.call('read', [key], [], () => target.ref(key).read())
  return {
    seeksReuse: true,
    stalled: STALLED,
    create: ({ DefaultDict, tokenBucket }, given) =>
      new DefaultDict(tokenBucket({ capacity, refill: 1, per: PER }), given),
    work(thread, target, calls) {
      thread.platform.date = START
      for (let left = thread.id && thread.id !== STALLED ? calls * 2 : calls; left > 0; left--) {
        const index = thread.random.below(KEYS.length)
        const [key, cost] = [KEYS[index], costs[index]]
        if (thread.id === STALLED) readKey(thread, target, key)
        else thread.call('take', [key], [cost], () => target.ref(key).take(cost))
      }
    },
    inspect(thread, target) {
      for (const key of KEYS) readKey(thread, target, key)
    },
    check(history) {
      for (const read of history.filter(({ op, result }) => op === 'read' && result !== undefined)) {
        const takes = history.filter(({ op, path }) => op === 'take' && path[0] === read.path[0])
        const least = sum(takes.filter(({ result, end }) => result?.allowed && end < read.start))
        const most = sum(takes.filter(({ start }) => start < read.end))
        const taken = capacity - read.result
        if (taken < least || taken > most)
          assert.fail(`A read saw a state that its bucket did not have:${describeCalls([...takes, read])}`)
      }
    },
    empty(_thread, target) {
      target.clear()
      return true
    },
  }
}

const words = (text) => text.split(' ')

export const bucketScenarios = {
  buckets: bucketScenario({ capacity: 2, moves: words('take take take take take tick tick has peek sweep merge') }),
  // The bound is never reached, but each take is counted in the expiry word that it also extends.
  'bounded-buckets': bucketScenario({
    capacity: 2,
    moves: words('take take take tick has'),
    options: { maxKeys: 9, evict: false },
  }),
  'nested-buckets': bucketScenario({ capacity: 3, moves: words('take take take take tick back peek'), isNested: true }),
  // Few keys are taken from twice, so no later take makes up for a thread that has died while creating one.
  'new-buckets': bucketScenario({
    capacity: 2,
    keys: Array.from({ length: 40 }, (_, index) => `key-${index}`),
    moves: words('take take take tick'),
  }),
  'stalled-bucket-reads': stalledReads(),
  // While a take stands still, its key is made, spent and removed.
  'stalled-takes': bucketScenario({
    capacity: 1,
    keys: KEYS.slice(0, 1),
    moves: words('take take tick has'),
    traits: { seeksReuse: true, stalled: STALLED },
  }),
}
