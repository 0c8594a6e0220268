// Refreshes of one `once`, while other threads store, delete and read it. Every value is a number of its own, and a refresh is
// known by the number that it would store.
import assert from 'node:assert/strict'
import { describeCalls } from '../checks/linearize.js'
import { microtasks } from '../harness/event-loop.js'

const KEY = 'key-a'
const START = 1000
const AGE = 10
const MOVES = 'compute compute compute compute tick tick tick finish finish fail set delete read read'.split(' ')

async function play(thread, cache, calls) {
  const { id, random, platform, scheduler } = thread
  const ref = cache.ref(KEY)
  const running = []
  const newValue = () => id * 1000 + thread.history.length

  /** A call that would find no value is left out, since it would have to wait. */
  function compute() {
    const record = Object.assign(thread.open('compute', [], [newValue()]), { date: platform.date })
    const fn = () => {
      const run = Object.assign(thread.open('run', [], record.args), { askedAt: record.start, date: platform.date })
      return new Promise((resolve, reject) => running.push({ run, resolve, reject }))
    }
    const onError = (error) => {
      if (error.code === 'ERR_POOL_FULL') record.full = true
      else if (error !== 'failed') scheduler.noteFailure(error)
    }
    const close = (value) => scheduler.dead || thread.close(record, value ?? null)
    ref
      .compute(fn, { refresh: AGE, onError, signal: { aborted: true, addEventListener() {} } })
      .then(close, () => close())
  }

  async function end(hasFailed) {
    const { run, resolve, reject } = running.shift()
    const record = Object.assign(thread.open(hasFailed ? 'fail' : 'finish', [], run.args), { date: platform.date })
    thread.close(run, null)
    if (hasFailed) reject('failed')
    else resolve(run.args[0])
    await settle()
    thread.close(record, null)
  }

  async function settle() {
    await microtasks()
    scheduler.checkAlive()
  }

  for (let left = calls * 2; left > 0 || running.length; left--) {
    const move = left > 0 ? random.pick(MOVES) : 'finish'
    scheduler.betweenCalls()
    if (move === 'tick') platform.date += AGE
    else if (move === 'set') store(thread, cache, newValue())
    else if (move === 'delete') thread.call('delete', [], [], () => cache.delete(KEY))
    else if (move === 'read') thread.call('read', [], [], () => ref.read())
    else if (move === 'compute') await settle(compute())
    else if (running.length) await end(move === 'fail')
  }
}

function store(thread, cache, value) {
  thread.call('set', [], [value], () => void cache.set(KEY, value))
}

function brokenRule(history) {
  const all = (...ops) => history.filter(({ op }) => ops.includes(op))
  const about = (op, value) => all(op).find(({ args }) => args[0] === value)
  const changes = all('set', 'delete').filter(({ full }) => !full)
  const mayChangeIn = (from, to) => changes.some(({ start, end, pending }) => start < to && (pending || end > from))
  const reads = all('read', 'compute').filter(({ result }) => result)
  const runs = all('run')
  for (const run of runs) {
    const [value] = run.args
    for (const other of runs.filter(({ start }) => start < run.start)) {
      if (mayChangeIn(Math.min(other.askedAt, run.askedAt), run.start)) continue
      const ending = about('fail', other.args[0]) ?? about('finish', other.args[0])
      if (ending?.start > run.start) return 'Two refreshed one value at a time'
      if (ending && !ending.pending && run.date < ending.date + AGE) return 'A refresh began too early'
    }
    const finish = about('finish', value)
    const wasReplaced = changes.some(({ start, end, pending }) => !pending && start > run.start && end < finish?.start)
    if (wasReplaced && reads.some(({ result }) => result === value)) return 'A refresh stored after a set or a delete'
    const isStored = finish && !finish.pending && !about('compute', value).full && !mayChangeIn(run.askedAt, finish.end)
    const old = about('compute', value).result
    if (isStored && reads.some(({ start, result }) => start > finish.end && result === old))
      return 'A replaced value was read'
  }
}

function refreshScenario(options) {
  return {
    needsWatcher: true,
    create: ({ DefaultDict, once, int }, given) => new DefaultDict(once(int()), { ...given, ...options }),
    work(thread, cache, calls) {
      thread.platform.date ||= START
      if (thread.id) return play(thread, cache, calls)
      store(thread, cache, 1 + thread.history.length)
      thread.platform.date += AGE
    },
    /** Whatever has died, an old value can be claimed again. */
    inspect(thread, cache) {
      if (thread.mayRunOut || !cache.has(KEY)) return
      thread.platform.date += AGE
      const { isDue } = thread.library.readAndCheckAge(cache.ref(KEY).$path, cache.ref(KEY).$field.node, AGE)
      assert(isDue, 'No refresh can begin, though none is under way')
    },
    check(history) {
      const rule = brokenRule(history)
      if (rule) assert.fail(`${rule}:${describeCalls(history)}`)
    },
    empty: (_thread, cache) => cache.clear() ?? true,
  }
}

export const refreshScenarios = {
  refresh: refreshScenario({ ttl: 100 * AGE }),
  // With no policy, reads come from each thread's copies.
  'lasting-refresh': refreshScenario({}),
}
