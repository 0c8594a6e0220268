// States of the promise forms of locks that random programs seldom reach. The calls follow a script, and the seed still
// decides every switch.
import { lockPromises, Program } from './lock-promises.js'
import { KEYS } from './locks.js'
import { STALLED } from './roles.js'

const ask =
  (way, keys, mode, timeout = Infinity) =>
  (program) =>
    program.ask({ way, keys, mode, timeout })
const unlock = (program) => program.held.size && program.unlock()
const turn = (program) => program.turn()
const giveWay = (program) => program.scheduler.yield()
const settle = (program) => program.settle()
const linger = (program) => program.linger()
/** The deadlines pass, but no timer runs yet. */
const tick = (program) => {
  program.platform.time += 4
}

function unlockLate(program) {
  tick(program)
  unlock(program)
}

function awaitDeadline(program) {
  const { platform, pending } = program
  for (let i = 0; i < 20 && [...pending].some(({ deadline }) => platform.time <= deadline); i++) giveWay(program)
}

/** Each worker plays its script this many times. */
function scripted(rounds, stalledScript, othersScript) {
  async function play(thread, locks) {
    const program = new Program(thread, locks)
    for (let round = 0; round < rounds; round++) {
      for (const move of thread.id === STALLED ? stalledScript : othersScript) await program.step(() => move(program))
      await program.finishAll()
    }
  }
  return {
    ...lockPromises,
    stalled: STALLED,
    work: (thread, ...rest) => (thread.id ? play : lockPromises.work)(thread, ...rest),
  }
}

const tryFirst = ask('try', ['a'], 'exclusive')

/** A holder unlocks after its waiters' deadlines, and flags them as late while they acquire the lock or leave. */
export const lateWaiters = scripted(
  3,
  [tryFirst, giveWay, giveWay, giveWay, unlockLate, tryFirst],
  [giveWay, ask('with', ['a'], 'exclusive', 2), awaitDeadline, turn, giveWay, giveWay, giveWay, giveWay],
)

/** Threads wait for several keys, and so have wake bitmaps. One key is unlocked, and nothing else wakes them. */
export const manyWaitQueues = scripted(
  1,
  [...KEYS.map((key) => ask('try', [key], 'exclusive')), settle, unlock, linger],
  [giveWay, giveWay, (program) => KEYS.map((key) => ask('with', [key], 'exclusive')(program))],
)

/** A thread reads under a key, which its own `lockAll` also has, and that call's deadline passes while it waits. */
export const yieldedKeys = scripted(
  2,
  [ask('with', ['a'], 'shared'), ask('with', ['b'], 'exclusive'), ask('all', ['a', 'b'], 'shared', 2), tick, giveWay],
  [tryFirst, unlock, giveWay, tryFirst, unlock],
)
