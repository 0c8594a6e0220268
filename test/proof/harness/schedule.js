// One schedule from start to end, as the main thread of a team runs it.
import assert from 'node:assert/strict'
import { audit } from '../checks/audit.js'
import { ALLOCATIONS, collect, FAILED, post, REFUSING, SWITCHES, TRAIL } from './shared.js'

const CHURN_CALLS = 6

function runWorkers(main, shared, schedule, target) {
  const { plan, scheduler } = main
  post(shared.mail[0], { schedule, handle: { ...target.share(), memory: undefined, module: undefined } })
  scheduler.start(plan.workers)
  try {
    if (plan.watched) main.release(target.pool, 1)
    if (plan.relayAt >= 0) main.release(target.pool, 2)
  } catch (error) {
    scheduler.noteFailure(error)
  }
  scheduler.joinAll()
  return shared.mail.slice(1, plan.workers + 1).map(collect)
}

function auditPool(main, pool, expected) {
  main.scheduler.betweenCalls()
  // This also frees all that is retired and not pinned.
  const { usedBytes } = pool.stats()
  return audit(main.heap, main.platform.roots, { ...expected, usedBytes })
}

function checkOutcome(main, shared, target, reports) {
  const { plan, scenario, heap } = main
  const deaths = reports.flatMap(({ diedAt }, index) => (diedAt ? [{ thread: index + 1, at: diedAt }] : []))
  const cutOff = reports.filter(({ diedAt, inCall }) => diedAt && inCall).length
  // Only a death inside a call may leak. Unless its thread is released, it may also leave its state as it was.
  const expected = { mayLeakUpTo: cutOff ? heap.count : 0, unreleased: cutOff && !plan.watched ? 1 : 0 }
  scenario.inspect(main, target, cutOff)
  shared.state[REFUSING] = 0
  if (deaths.length || main.mayRunOut) {
    auditPool(main, target.pool, expected)
    // The pool must still serve, and nothing that is allocated from here on may be lost or held back.
    const before = main.history.length
    scenario.work(main, target, CHURN_CALLS)
    assert(plan.scarce || !main.history.slice(before).some(({ full }) => full), 'The pool stayed full')
    scenario.inspect(main, target, cutOff)
  }
  scenario.check([main.history, ...reports.map(({ history }) => history)].flat(), deaths)
  main.scheduler.betweenCalls()
  const emptied = scenario.empty?.(main, target)
  const { entries } = auditPool(main, target.pool, expected)
  if (emptied && !plan.scarce) assert.equal(entries, 0, 'An emptied dict still links entries')
}

/** Returns what failed, if anything, and how many places the schedule has for a death and for a full pool. */
export function runSchedule(main, shared, schedule) {
  const { state } = shared
  main.heap.reset()
  main.begin(schedule)
  const { plan, scenario, scheduler, library } = main
  let reports = []
  try {
    const pool = new library.Pool({ maxBytes: plan.maxBytes })
    state[REFUSING] = 1
    let target
    main.call('create', [], [], () => {
      target = scenario.create(library, { pool, capacity: plan.capacity })
    })
    if (target) {
      scenario.work(main, target, plan.warmUp)
      reports = runWorkers(main, shared, schedule, target)
      if (!state[FAILED]) checkOutcome(main, shared, target, reports)
    } else auditPool(main, pool, { mayLeakUpTo: 0, unreleased: 0 })
  } catch (error) {
    scheduler.noteFailure(error)
  }
  return {
    failure: scheduler.failure || reports.find(({ failure }) => failure)?.failure,
    places: { death: reports[0]?.mortalSteps ?? 0, full: state[ALLOCATIONS] },
    switches: state[SWITCHES],
    trail: state[TRAIL],
  }
}
