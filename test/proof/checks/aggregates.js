// The checks for the kinds that aggregate. Each add brings an item that can be told from the others, so a value can be
// read as the items that it has. For each key, item and part of the value, the history must then be that of one flag.
// A result lists a view for each key, or null for a key that the call did not look at. A view has an array of items for
// each part, and may have a `count`.
import assert from 'node:assert/strict'
import { describeCalls, IMPOSSIBLE, isLinearizable } from './linearize.js'

const overlap = (a, b) => a.start < b.end && b.start < a.end
const isDone = ({ pending, full }) => !pending && !full
const takes = ({ op }) => op === 'take'
const removes = ({ op }) => op === 'take' || op === 'delete'

/** A flag that must be `expected`, if that is given, and becomes `next`, if that is. */
function effect({ start, end }, expected, next, optional = false) {
  const apply = (flag) => (expected === !flag ? IMPOSSIBLE : (next ?? flag))
  return { start, end, apply, optional, readOnly: next === undefined }
}

function effectsOf(record, key, part, item) {
  const { op, args, result, pending, full } = record
  if (op === 'delete' || (op === 'take' && pending)) return [effect(record, undefined, false, pending)]
  if (op === 'take' || op === 'read') {
    const has = result?.[key][part].includes(item)
    return pending ? [] : [effect(record, has, has && op === 'take' ? false : undefined)]
  }
  if (args[0] !== item) return []
  if (op === 'has') return pending ? [] : [effect(record, result)]
  if (op === 'discard') return [effect(record, result, false, pending)]
  // A refused add has changed nothing.
  if (full) return []
  return [effect(record, typeof result === 'boolean' ? !result : undefined, true, pending)]
}

function checkFlags(calls, key, parts) {
  const added = calls.filter(({ op }) => op === 'add').map(({ args }) => args[0])
  for (const part of parts) {
    const seen = calls.flatMap(({ result }) => result?.[key]?.[part] ?? [])
    for (const item of new Set([...added, ...seen])) {
      const effects = calls.flatMap((record) => effectsOf(record, key, part, item))
      assert(isLinearizable(false, effects), `No order of the calls explains item ${item} in the ${part}`)
    }
  }
}

/** A count does not name its items, so it is held between what is sure and what is possible. */
function checkCounts(calls, key) {
  const adds = calls.filter(({ op }) => op === 'add')
  const removals = calls.filter(removes)
  const looks = calls.filter(({ result }) => result?.[key]?.count !== undefined)
  for (const look of looks) {
    const { count } = look.result[key]
    const mayCome = (add, removal) => removal !== look && overlap(removal, { start: add.start, end: look.end })
    const sure = adds.filter((add) => isDone(add) && add.end < look.start && !removals.some((r) => mayCome(add, r)))
    const isGone = (add) => removals.some((r) => isDone(r) && add.end < r.start && r.end < look.start)
    const possible = adds.filter((add) => add.start < look.end && !isGone(add) && !add.full)
    assert(count >= sure.length && count <= possible.length, `The count at ${look.start} is wrong`)
  }
  if (!looks.length) return
  const taken = looks.filter(takes)
  const mayBeDropped = (add) => removals.some((r) => (r.pending || !takes(r)) && add.start < r.end)
  const kept = adds.filter((add) => isDone(add) && !mayBeDropped(add))
  const total = taken.reduce((sum, { result }) => sum + result[key].count, 0)
  assert(total >= kept.length && total <= adds.length, `The counts that were taken out add up to ${total}`)
}

/** A call's path lists the keys that it is on. The history must end with a take of every key. */
export function checkAggregates(history, keyCount, parts) {
  for (let key = 0; key < keyCount; key++) {
    const calls = history.filter(({ op, path }) => op !== 'load' && path.includes(key))
    try {
      assert(!calls.some(({ op, full }) => full && op !== 'add'), 'A read or a removal needed room in a full pool')
      checkFlags(calls, key, parts)
      checkCounts(calls, key)
    } catch (error) {
      assert.fail(`${error.message}, for key ${key}:${describeCalls(calls)}`)
    }
  }
}

/**
 * Turns each add to a buffer into an add to the counter, which takes effect between the start of the thread's next flush
 * and the end of the first that succeeds. An `idle` is the flush of a microtask, whose outcome the next flush reports.
 */
export function withFlushesAsAdds(history) {
  return history.flatMap((record, index) => {
    if (record.op !== 'buffer') return [record]
    const flushes = history
      .slice(index)
      .filter(({ op, thread }) => thread === record.thread && /^(flush|idle)$/.test(op))
    const last = flushes.find(
      (flush, i) => isDone(flush) && (flush.op === 'flush' || isDone(flushes[i + 1] ?? { pending: true })),
    )
    if (!flushes.length) return []
    return [{ ...record, op: 'add', start: flushes[0].start, end: (last ?? flushes.at(-1)).end, pending: !last }]
  })
}
