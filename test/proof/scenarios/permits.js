// Locks with two permits, against the rules of `locks.js` as they read for a semaphore.
import assert from 'node:assert/strict'
import { describeCalls } from '../checks/linearize.js'
import { lockPromises, passes } from './lock-promises.js'
import { hold, KEYS, requestsOf } from './locks.js'

const PERMITS = 2
/** Past all the numbers that permits get in a schedule, so that one which is taken for a deadline has timed out. */
const START = 1000

function work(thread, locks, calls) {
  const { random, plan, platform } = thread
  const randomKey = () => KEYS[random.below(Math.ceil(KEYS.length * plan.spread * 0.5))]
  platform.time ||= START
  for (let i = 0; i < calls; i += 2) {
    const way = random.pick(['lock', 'lock', 'lock', 'try', 'timed', 'all'])
    hold(thread, locks, way, way === 'all' ? [randomKey(), randomKey()] : [randomKey()], 'exclusive', () => {
      if (random.chance(0.5)) hold(thread, locks, 'try', [randomKey()], 'exclusive', () => thread.scheduler.yield())
      else thread.scheduler.yield()
    })
  }
}

function brokenRule(request, requests) {
  const { path, start, end, granted, sleptAt } = request
  const rivalsByKey = path.map((key) => requests.filter((other) => other !== request && other.path.includes(key)))
  const someKeyHas = (count, test) => rivalsByKey.some((rivals) => rivals.filter(test).length >= count)
  if (!granted) {
    const isRefused = !request.pending && !request.full && !request.gaveUp
    const isThere = (other) => other.start < end && start < other.goneBy
    const isOwnWaiter = (other) => isThere(other) && other.thread === request.thread && start < other.end
    return isRefused && !someKeyHas(PERMITS, isThere) && !someKeyHas(1, isOwnWaiter) && 'A free permit was refused'
  }
  if (someKeyHas(PERMITS, (other) => other.granted && other.end < end && end < other.heldUntil))
    return 'Too many held one key'
  if (path.length > 1) return false
  const [rivals] = rivalsByKey
  // A later call may take a spare permit first, but not the one that is kept for this waiter.
  const later = rivals.filter((other) => other.granted && other.start > sleptAt && other.end < end && !other.inherits)
  const holdersAt = (time) => later.filter((other) => other.end <= time && time < other.heldUntil)
  if (later.some((other) => holdersAt(other.end).length >= PERMITS)) return 'A waiter was overtaken'
  if (request.result.abandoned)
    return !rivals.some(({ diedAt }) => diedAt && diedAt < end) && 'A lock was abandoned without a cause'
  // The last calls come after every dead thread has been released.
  const isUntold =
    request.thread === 0 &&
    rivals.some(({ diedHolding }) => diedHolding) &&
    !rivals.some(({ result }) => result?.abandoned)
  return isUntold && rivals.some(({ diedAt }) => diedAt && diedAt < start) && 'The death of a holder was not reported'
}

/** Whether a call slept, at a moment when all did, though its key had a permit to spare. */
function sleptThroughItsTurn(request, requests, quiet) {
  const isThere = (other) => other.start < quiet.start && quiet.start < other.goneBy
  const rivals = requests.filter((other) => other !== request && isThere(other))
  const isShort = (key) => rivals.filter(({ path }) => path.includes(key)).length >= PERMITS
  const slept = request.thread !== quiet.thread && request.args[2] === 'Infinity' && quiet.start < request.end
  return slept && isThere(request) && !request.diedAt && !request.path.some(isShort)
}

const permits = {
  needsWatcher: true,
  modes: ['exclusive'],
  create: (library, options) => new library.KeyedLock({ ...options, permits: PERMITS }),
  work,
  inspect(thread, target) {
    assert.equal(target.size, 0, 'A permit is still held or awaited')
    for (const key of KEYS) hold(thread, target, 'lock', [key], 'exclusive')
  },
  check(history, deaths) {
    const requests = requestsOf(history, deaths)
    const quiet = history.find(({ op }) => op === 'quiet')
    for (const request of requests) {
      const rule =
        brokenRule(request, requests) ||
        (quiet && sleptThroughItsTurn(request, requests, quiet) && 'A waiter slept through its turn') ||
        (requests.some((earlier) => passes(request, earlier)) && 'A call passed one of its own thread')
      if (rule) assert.fail(`${rule}, in the call at ${request.start}:${describeCalls(history)}`)
    }
  },
}

export const permitScenarios = {
  permits,
  'permit-promises': { ...permits, work: (thread, ...rest) => (thread.id ? lockPromises.work : work)(thread, ...rest) },
}
