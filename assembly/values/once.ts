// A blob that is stored once. While its function runs, the empty cell has a mark. The mark dies with the entry, which
// is how a delete keeps the result of that run from being stored.
import { ItemType, Op, Status } from '../abi'
import { cas64 } from '../memory/atomics'
import { pinCell } from '../memory/hazards'
import { addressOf, DEAD, pack, TAG_BLOB } from '../memory/words'
import { applyCallTtl, recordOnceStart, restartTtl } from '../policy/expiry'
import { Attempt } from '../state'
import { emitBlob, publishStaged, stageBlob } from './blobs'

const COMPUTING: i64 = i64(1) << 32

/** If the cell has a value, emits it and returns Mismatch. Otherwise marks the cell, or stores the call's value. */
export function fillOnce(op: Op, type: ItemType, cell: i32): Status {
  while (true) {
    const word = pinCell(cell)
    if (addressOf(word)) {
      emitBlob(type, addressOf(word))
      return Status.Mismatch
    }
    // Only the holder of the key's lock marks a cell, so an empty one without the mark was deleted during this run.
    if (word === DEAD || (op === Op.FinishOnce && word !== COMPUTING)) return Status.Absent
    if (op === Op.BeginOnce) {
      if (Attempt.policyEntry && !recordOnceStart()) return Status.Absent
      if (cas64(cell, word, COMPUTING)) return Status.Ok
      continue
    }
    const blob = stageBlob()
    if (!blob) return Status.Full
    // A key whose whole value this is starts its life now.
    if (Attempt.policyEntry && !(cell === Attempt.policyEntry ? restartTtl() : applyCallTtl())) return Status.Absent
    if (publishStaged(cell, word, pack(0, blob | TAG_BLOB))) return Status.Ok
  }
}
