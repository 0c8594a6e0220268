// Runs one case: its sides take turns, round after round, and must all give the same counts.
import { Bench } from 'tinybench'
import { inputOf } from '../inputs.js'
import { sideOf } from '../sides/index.js'
import { startTeam } from './team.js'

/** The same for the same pairs, in any order. */
function digestOf(entries) {
  let keys = 0
  let total = 0
  let sum = 0
  for (const [key, count] of entries) {
    const text = String(key)
    let hash = count | 0
    for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193)
    keys++
    total += count
    sum = (sum + hash) | 0
  }
  return { keys, total, sum }
}

async function contender(name, workers, { input: spec, warm }, text, baseline) {
  const side = await sideOf(name, baseline)
  const team = workers ? await startTeam(workers, spec, text) : undefined
  const nextInput = team ? () => undefined : inputOf(spec, text)
  let input
  let table
  let returned
  const self = {
    name,
    times: [],
    // With no table of its class alive, the collection before each round would also discard the optimized code.
    spare: warm || side.lasts ? undefined : (side.create?.(spec) ?? side.prepare([])),
    stop: () => (team ? team.stop() : side.close?.(table)),
    async before() {
      input = nextInput()
      table ??= await side.prepare?.(input)
      await side.tidy?.(table)
      // So that no side pays for another's garbage.
      if (!warm || spec.fresh) globalThis.gc?.()
      await team?.each({})
    },
    async run() {
      table ??= side.create(spec)
      if (!team) returned = await side.run(table, input)
      else await team.each({ name, baseline, shared: side.share?.(table) }, (posted) => side.merge?.(table, posted))
    },
    async after() {
      // Only in one round: reading a million keys back takes longer than counting them.
      if (self.checks) self.digest = digestOf(returned ?? (await side.entries?.(table)) ?? table)
      input = returned = undefined
      if (warm || side.lasts) return
      side.discard?.(table)
      table = undefined
    },
  }
  return self
}

/** Returns the time of each round for each side, ours first. With a `baseline`, that build is the only rival. */
export async function compare(row, text, { rounds: longRounds, baseline }) {
  const rounds = row.warm ? (row.rounds ?? 40) : (longRounds ?? row.rounds ?? 9)
  const { id, ours, rivals, input, workers, rivalWorkers = workers, whole } = row
  const contenders = [await contender(ours, workers, row, text)]
  if (baseline) contenders.push(await contender(ours, workers, row, text, baseline))
  else for (const rival of rivals) contenders.push(await contender(rival, rivalWorkers, row, text))
  // The round before the first warms the JIT up.
  for (let round = -1; round < rounds; round++) {
    const bench = new Bench({ iterations: 1, time: 0, warmup: false, throws: true })
    const turn = round % 2 ? contenders : contenders.toReversed()
    for (const [i, each] of turn.entries()) {
      each.checks = round === rounds - 1
      bench.add(String(i), each.run, { async: true, beforeEach: each.before, afterEach: each.after })
    }
    const tasks = await bench.run()
    if (round >= 0) for (const [i, each] of turn.entries()) each.times.push(tasks[i].result.latency.mean)
  }
  await Promise.all(contenders.map(({ stop }) => stop()))
  const [{ digest }] = contenders
  for (const other of contenders) {
    if (JSON.stringify(other.digest) !== JSON.stringify(digest))
      throw new Error(`${id}: ${other.name} gives other counts`)
  }
  const items = input.length ?? digest.total
  const scale = (time) => (whole ? time : (time * 1e6) / items)
  return { unit: whole ? 'ms' : 'ns', samples: contenders.map(({ times }) => times.map(scale)) }
}
