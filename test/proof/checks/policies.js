// The model of a dict whose keys expire and are evicted, on top of that of a plain one. A call reads the clock at some
// moment of its own, and no call says which keys it has removed. So a state is a list of the worlds that are still possible.
//
// A world has the plain model's `dict`, and for the one key that is checked: `deadline` and `ttl`, each as the least and the
// most that it can be; `seenAt`, the start of the last call that found it; `runStart` and `keptUntil`, the span of its running `once`;
// `cuts`, the deadlines that calls have brought forward, each with the end of that call; and `lags`, the old deadlines that still
// show until a compare-and-swap has started its ttl, which it does after its value is in place.
import assert from 'node:assert/strict'
import { describeCalls, IMPOSSIBLE, isLinearizable } from './linearize.js'
import { childOf, cutOffRuns, EMPTY, effectOf, initialOf, isRunning, partsOf } from './model.js'

/** The clock when a schedule begins. */
export const START = 1000

const LOOKS = ['fail', 'has', 'keys', 'entries', 'mostCommon', 'measure', 'expiresAt', 'expire', 'sweep']
const READS = ['load', 'peek', 'count', 'read', 'length', 'at', 'loadOrStore', 'compute']
/** The calls that may create a key, or end a run. No other may evict. */
const EVICTORS = 'load add max write swap update compareAndSwap push loadOrStore set compute store fail'.split(' ')

const hull = (ranges) => [Math.min(...ranges.map(([least]) => least)), Math.max(...ranges.map(([, most]) => most))]
const overlap = (call, from, to) => call.start < to && from < call.reach
const isStore = ({ op }) => op === 'store' || op === 'loadOrStore'

/**
 * Adds to each call the `clock` that it may have read, and its `reach`. That is its end, unless it died or failed: what it
 * had done to an expiry by then may show at any time.
 */
function withClocks(history) {
  const ticks = history.filter(({ op }) => op === 'tick').sort((a, b) => a.start - b.start)
  return history
    .filter(({ op }) => !['tick', 'create', 'attach'].includes(op))
    .map((call) => {
      const first = ticks.findLast(({ start }) => start < call.start)?.result ?? START
      const later = ticks.filter(({ start }) => call.start < start && start < call.end).map(({ result }) => result)
      const clock = [Math.min(first, ...later), Math.max(first, ...later)]
      return { ...call, clock, reach: call.pending || call.full ? Infinity : call.end }
    })
}

/** For each call that began a run: how long its key must stay, and how long it may. A dead thread is released at some time. */
function runsOf(calls) {
  const runs = new Map()
  for (const [i, call] of calls.entries()) {
    if (call.op !== 'compute') continue
    const store = call.result === EMPTY && calls[i + 1]?.thread === call.thread ? calls[i + 1] : undefined
    const keptUntil = store ? (store.reach === Infinity ? store.start : store.end) : 0
    runs.set(call, {
      start: call.start,
      keptUntil,
      reach: call.result === EMPTY ? (store?.reach ?? Infinity) : call.reach,
    })
  }
  return runs
}

class KeyModel {
  constructor(root, policy, calls, index) {
    Object.assign(this, { root, policy, calls, index, runs: runsOf(calls) })
    this.own = calls.filter(({ path }) => path[0] === index)
  }

  /** The ttl that a call gives to a key which is there already, if any. */
  ttlGivenBy(call) {
    if (call.op === 'add') return undefined
    if (call.op === 'set') return call.ttl ?? this.policy.ttl
    const isOnlyData = call.path.length === 1 || this.root.value.fields?.length === 1
    return call.ttl ?? (isStore(call) && isOnlyData ? this.policy.ttl : undefined)
  }

  /** A run in a top-level dict of `once` has an entry, which expires only by `expire`, and which is no key. */
  isPlaceholder({ dict }) {
    return isRunning(dict[this.index])
  }

  renews({ op }) {
    const { renew } = this.policy
    return !LOOKS.includes(op) && (renew === 'use' || (renew === 'write' && !READS.includes(op)))
  }

  /** An expiry changes in a step of its own, so a call may see what any other that is under way does to it. */
  amid(call, { deadline, ttl }, except) {
    const rivals = this.own.filter((other) => other !== except && overlap(other, call.start, call.end))
    const given = rivals.map((other) => [other.clock, this.ttlGivenBy(other)]).filter(([, ms]) => ms !== undefined)
    const ttls = hull([ttl, ...given.map(([, ms]) => [ms, ms])])
    const renewals = rivals.filter((other) => this.renews(other)).map(({ clock }) => [Infinity, clock[1] + ttls[1]])
    const deadlines = given.map(([clock, ms]) => clock.map((time) => time + ms))
    return { deadline: hull([deadline, ...deadlines, ...renewals]), ttl: ttls }
  }

  /** Whether some call may have removed the key since it was last seen. */
  mayBeGone(world, call, [earliest]) {
    // A run that has been overruled or invalidated keeps nothing. A slow call that does so may hit a later run of the same hash.
    const endsRuns = (other) =>
      (['loadOrStore', 'delete'].includes(other.op) || (other.op === 'expire' && other.ttl === 0)) &&
      overlap(other, world.runStart, call.end)
    if (call.end <= world.keptUntil && this.root.value.type !== 'once' && !this.calls.some(endsRuns)) return false
    const isBounded = (this.policy.maxKeys || this.policy.evict) && !this.isPlaceholder(world)
    const removes = ({ op, clock }) => clock[1] >= earliest || (isBounded && EVICTORS.includes(op))
    return this.calls.some((other) => overlap(other, world.seenAt, call.end) && removes(other))
  }

  /** Tiny hashes collide, so a run in any key may keep this one. */
  mayBeRunning(call) {
    return [...this.runs.values()].some((run) => overlap(run, call.start, call.end))
  }

  /** Whether another call may have changed the expiry word during the run that this call ends. */
  mayBeLimited(store) {
    const begin = this.own.find(({ op, args }) => op === 'compute' && args[0] === store.args[0])
    const changes = ({ op }) => op === 'expire' || op === 'compute' || op === 'loadOrStore'
    return this.own.some((other) => other !== begin && changes(other) && overlap(other, begin.start, store.end))
  }

  /** The deadline and ttl after a call has found the key, or created it. `hasChanged` tells whether it changed the value. */
  expiryAfter(call, before, hasChanged) {
    const gives = !isStore(call) || hasChanged
    const ms = (gives ? this.ttlGivenBy(call) : undefined) ?? (before ? undefined : (call.ttl ?? this.policy.ttl))
    if (ms !== undefined) {
      const deadline = call.clock.map((time) => time + ms)
      // An `expire` during a run limits the ttl of its result. A run that has raced with another may count as limited.
      if (isStore(call) && before && this.isPlaceholder(before)) {
        for (const end of [0, 1]) deadline[end] = Math.min(deadline[end], before.deadline[end])
      } else if (call.op === 'store' && before && this.mayBeLimited(call))
        deadline[0] = Math.min(deadline[0], before.deadline[0])
      return this.amid(call, { deadline, ttl: [ms, ms] }, isStore(call) ? call : undefined)
    }
    if (!this.renews(call)) return before
    const { deadline, ttl } = this.amid(call, before)
    return { deadline: [Math.max(before.deadline[0], call.clock[0] + ttl[0]), deadline[1]], ttl: before.ttl }
  }

  /** The world after an effect of a call, or `undefined`. */
  step(world, call, effect) {
    const before = world.dict[this.index] === null ? undefined : world
    if (call.op === 'expiresAt' && before && !this.isPlaceholder(world)) {
      const lagging = world.lags.filter(({ until }) => call.start < until).map(({ deadline }) => deadline)
      const [least, most] = hull([this.amid(call, world).deadline, ...lagging])
      const time = Number(call.result)
      if (!(least <= time && time <= most) && !(time === Infinity && this.mayBeRunning(call))) return undefined
    }
    const dict = effect.apply(world.dict)
    if (dict === IMPOSSIBLE) return undefined
    if (dict[this.index] === null) return { dict }
    if (effect.optional && dict === world.dict) return world
    const hasChanged = dict !== world.dict
    // A run that takes over from a dead one may or may not find its placeholder.
    const { deadline, ttl } =
      hasChanged && this.isPlaceholder({ dict })
        ? this.amid(call, { deadline: [before?.deadline[0] ?? Infinity, Infinity], ttl: [Infinity, Infinity] })
        : this.expiryAfter(call, before, hasChanged)
    const ends = (call.op === 'store' || call.op === 'fail') && world.keptUntil <= call.end
    const keptUntil = effect.begins ? this.runs.get(call).keptUntil : ends ? 0 : (world.keptUntil ?? 0)
    const isCut = before && deadline[1] < before.deadline[1]
    const cuts = [...(before?.cuts ?? []), ...(isCut ? [{ from: before.deadline[1], by: call.end }] : [])]
    const isSwapped = before && hasChanged && call.op === 'compareAndSwap' && call.ttl !== undefined
    const lags = [...(before?.lags ?? []), ...(isSwapped ? [{ deadline: before.deadline, until: call.reach }] : [])]
    const after = {
      dict,
      deadline,
      ttl,
      seenAt: call.start,
      runStart: effect.begins ? call.start : world.runStart,
      keptUntil,
      cuts,
      lags,
    }
    if (call.expiresAt === undefined) return after
    // `addWithExpiry` must give the deadline of the value that it added to, which is then known exactly.
    const time = Number(call.expiresAt)
    return deadline[0] <= time && time <= deadline[1] ? { ...after, deadline: [time, time] } : undefined
  }

  /** The worlds in which a call may find the key: there, if its time had not come when the call began; or gone. */
  foundBy(call, world) {
    if (world.dict[this.index] === null) return [world]
    const { deadline } = this.amid(call, world)
    // A call that found the key before its deadline was brought forward still acts on it. Only `expire` looks again.
    const cuts = world.cuts.filter(({ by }) => call.start < by && call.op !== 'expire')
    const isThere = call.clock[0] < Math.max(deadline[1], ...cuts.map(({ from }) => from)) || this.mayBeRunning(call)
    const isGone = this.mayBeGone(world, call, deadline)
    return [...(isThere ? [world] : []), ...(isGone ? [{ dict: initialOf(this.root) }] : [])]
  }

  lift(call, effect) {
    const apply = (worlds) => {
      const next = worlds.flatMap((world) => this.foundBy(call, world)).map((world) => this.step(world, call, effect))
      const distinct = new Map(next.filter(Boolean).map((world) => [JSON.stringify(world), world]))
      return distinct.size ? [...distinct.values()] : IMPOSSIBLE
    }
    return { ...effect, apply, readOnly: false }
  }
}

function partsWithExpiry(root, call) {
  const { op, path, result, pending } = call
  if (op === 'sweep') return []
  if (op === 'expire' || op === 'expiresAt') return pending ? [] : [['has', path, Boolean(result)]]
  const parts = partsOf(path.reduce(childOf, root), call)
  // A run creates its top-level key before it flags the cell.
  return op === 'compute' ? [['load', path.slice(0, 1), undefined, true], ...parts] : parts
}

/**
 * Throws unless the history is that of a sequential dict with this policy. A `tick` has the new time as its result, and a
 * call that gives a ttl has it as `ttl`.
 */
export function checkPolicy(root, { ttl = Infinity, ...policy }, history) {
  const calls = withClocks(history)
  const cutOff = cutOffRuns(history)
  const parts = calls.flatMap((call) => partsWithExpiry(root, call).map((part) => [call, part]))
  for (const index of root.keys.keys()) {
    const model = new KeyModel(root, { ttl, ...policy }, calls, index)
    const own = parts.filter(([, [, path]]) => path[0] === index)
    const effects = own.map(([call, part]) =>
      model.lift(call, { ...effectOf(root, call, part, cutOff), begins: part[0] === 'compute' && part[2] === EMPTY }),
    )
    if (isLinearizable([{ dict: initialOf(root) }], effects)) continue
    const shown = [...new Set(own.map(([call]) => call)), ...history.filter(({ op }) => op === 'tick')]
    const described = shown.map(({ ttl, expiresAt, ...call }) => ({
      ...call,
      args: ttl === undefined ? call.args : [...call.args, { ttl }],
      result: expiresAt === undefined ? call.result : { count: call.result, expiresAt },
    }))
    assert.fail(`No order of these calls explains the expiry of key ${index}:${describeCalls(described)}`)
  }
}
