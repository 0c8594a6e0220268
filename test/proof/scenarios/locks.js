// Keyed locks against their rules: exclusion, order of service, no refusal without a cause, and the abandoned flag.
// The scheduler itself fails a schedule in which a waiter is never woken.
import assert from 'node:assert/strict'
import { describeCalls } from '../checks/linearize.js'

export const KEYS = ['a', 'b', 'c']

const WAYS = {
  lock: (locks, keys, mode) => locks.lockSync(keys[0], { mode }),
  try: (locks, keys, mode) => locks.tryLock(keys[0], { mode }),
  all: (locks, keys, mode) => locks.lockAllSync(keys, { mode }),
  timed(locks, keys, mode) {
    try {
      return locks.lockSync(keys[0], { mode, timeout: 2 })
    } catch (error) {
      if (error.code !== 'ERR_TIMEOUT') throw error
    }
  },
}

/** Takes a lock, runs `inside` if that succeeded, and unlocks. */
export function hold(thread, locks, way, keys, mode, inside) {
  let guard
  const { start } = thread.call('acquire', keys, [way, mode], () => {
    guard = WAYS[way](locks, keys, mode)
    return guard ? { abandoned: guard.abandoned } : null
  })
  if (!guard) return
  inside?.()
  thread.call('unlock', keys, [start], () => guard.unlock())
}

function work(thread, locks, calls) {
  const { random, plan } = thread
  const randomKey = () => KEYS[random.below(Math.ceil(KEYS.length * plan.spread * 0.7))]
  const randomMode = () => random.pick(['exclusive', 'shared'])
  for (let i = 0; i < calls; i += 2) {
    const way = random.pick(['lock', 'lock', 'lock', 'try', 'timed', 'all'])
    hold(thread, locks, way, way === 'all' ? [randomKey(), randomKey()] : [randomKey()], randomMode(), () => {
      if (random.chance(0.5)) thread.scheduler.yield()
      if (random.chance(0.2)) hold(thread, locks, 'try', [randomKey()], randomMode())
    })
  }
}

/** Each request, with the time until which it surely held its lock, and that by which it had surely left. */
export function requestsOf(history, deaths) {
  return history
    .filter(({ op }) => op === 'acquire')
    .map((record) => {
      const unlock = history.find(({ op, args }) => op === 'unlock' && args[0] === record.start)
      assert(!unlock?.full, 'An unlock needed room in a full pool')
      const granted = Boolean(record.result)
      const died = record.pending || (granted && (!unlock || unlock.pending))
      const diedAt = died ? deaths.find(({ thread }) => thread === record.thread).at : 0
      const exclusive = record.args[1] === 'exclusive'
      const goneBy = died ? Infinity : (unlock ?? record).end
      return {
        ...record,
        granted,
        exclusive,
        diedAt,
        diedHolding: granted && !unlock,
        heldUntil: unlock?.start ?? diedAt,
        goneBy,
      }
    })
}

function brokenRule(request, requests) {
  const { path, start, end, granted, sleptAt } = request
  const sameKey = requests.filter((other) => other !== request && other.path.some((key) => path.includes(key)))
  const rivals = sameKey.filter((other) => other.exclusive || request.exclusive)
  if (!granted) {
    const isRefused = !request.pending && !request.full && !request.gaveUp
    const hadCause = rivals.some((other) => other.start < end && start < other.goneBy)
    return isRefused && !hadCause && 'A free lock was refused'
  }
  const holders = rivals.filter((other) => other.granted)
  if (holders.some((other) => other.end < request.heldUntil && end < other.heldUntil)) return 'Two held one lock'
  if (path.length > 1) return false
  if (holders.some((other) => other.start > sleptAt && other.end < end && !other.inherits))
    return 'A waiter was overtaken'
  const dead = sameKey.find((other) => other.exclusive && other.diedAt && other.diedAt < end)
  const since = sameKey.filter(
    (other) => other.exclusive && other.granted && other.end > dead?.diedAt && other.end < end,
  )
  if (request.result.abandoned) {
    return (!dead || since.some((other) => other.start > dead.diedAt)) && 'A lock was abandoned without a cause'
  }
  return dead?.diedHolding && since.length === 0 && 'The death of a holder was not reported'
}

export const locks = {
  needsWatcher: true,
  create: (library, options) => new library.KeyedLock(options),
  work,
  inspect(thread, target) {
    assert.equal(target.size, 0, 'A lock is still held or awaited')
    for (const key of KEYS) hold(thread, target, 'lock', [key], 'shared')
  },
  check(history, deaths) {
    const requests = requestsOf(history, deaths)
    for (const request of requests) {
      const rule = brokenRule(request, requests)
      if (rule) assert.fail(`${rule}, in the call at ${request.start}:${describeCalls(history)}`)
    }
  },
}
