// The list of operations: what each one needs of the general path, and the function that does it. A new operation gets a
// case in `traitsOf` and one in `act`.
import { CALL_INDEX, NodeType, Op, Status } from '../abi'
import { threadField } from '../memory/current-thread'
import { expireKey } from '../policy/expiry'
import { restoreBound } from '../policy/maintain'
import { emitDeadline, emitRemovedCounts } from '../policy/operations'
import { Path } from '../state'
import { disposeRoot } from '../table/dispose'
import { isNumber, itemTypeOf, typeOf } from '../table/schema'
import { replaceBlob } from '../values/blobs'
import { changeBucket } from '../values/buckets'
import { readValue } from '../values/copy'
import { clear, drainSegment, emitSize, scanCounts, scanSegment, sweepAll, totalOfSegment } from '../values/dicts'
import { addHashedValue, hashDistinctValue, mergeRegisters } from '../values/distinct'
import { deleteKey, deleteKeyIfExpected, saveKey, takeKey } from '../values/keys'
import { drainList, emitItemAt, emitLength, push } from '../values/lists'
import { changeNumber } from '../values/numbers'
import { abandonOnce, beginOnce, storeOnce } from '../values/once'
import { beginRefresh, finishRefresh, postponeRefresh, readAndCheckAge } from '../values/refresh'
import { emitOutcome, endRun, shareOutcome } from '../values/run-outcomes'
import { indexInPage, stepToInt, stepToPage } from '../values/sparse-array'
import { addSummary } from '../values/summaries'
import { cellAtPathEnd } from './path'

/** What the general path must know of an operation: any sum of these. */
export enum Trait {
  None = 0,
  /** It creates the keys of its path that are absent. */
  Creates = 1,
  /** It counts as a use of its key, for eviction and for `renew: 'use'`. */
  Uses = 2,
  /** It counts as a write too, for `renew: 'write'`. */
  Writes = 4,
  /** A ref makes it, so it may be the second half of the `get` that created the key. */
  MadeByRef = 8,
  /** It copies VALUE into the pool. */
  StoresValue = 16,
  /** It works on a cell below the node that it is given, which `findCell` finds. */
  FindsCell = 32,
  /** It acts on a placeholder too. To any other operation that is an absent key. */
  SeesRuns = 128,
}

const READS: Trait = Trait.Uses | Trait.MadeByRef
const WRITES: Trait = READS | Trait.Writes

/** @inline */
export function traitsOf(op: Op): Trait {
  switch (op) {
    case Op.Get:
      return Trait.Uses | Trait.Creates
    case Op.Read:
    case Op.ItemAt:
    case Op.Length:
    case Op.ReadAndCheckAge:
      return READS
    case Op.BeginOnce:
      return READS | Trait.Creates | Trait.SeesRuns
    case Op.LoadOrStore:
      return READS | Trait.Creates | Trait.StoresValue | Trait.SeesRuns
    case Op.SetOnce:
      return WRITES | Trait.Creates | Trait.StoresValue | Trait.SeesRuns
    case Op.FinishOnce:
      return WRITES | Trait.StoresValue | Trait.SeesRuns
    case Op.AbandonOnce:
    case Op.Expire:
      return Trait.SeesRuns
    case Op.ShareValue:
    case Op.ShareFailure:
    case Op.FinishRefresh:
      return Trait.StoresValue
    case Op.Delete:
    case Op.Take:
      return WRITES | Trait.SeesRuns
    case Op.DeleteIf:
    case Op.DrainList:
    case Op.Drain:
    case Op.Clear:
    case Op.ReturnTokens:
      return WRITES
    case Op.CompareAndSwap:
      return WRITES | Trait.StoresValue
    case Op.Add:
    case Op.Min:
    case Op.Max:
    case Op.AddMember:
    case Op.AddToStats:
    case Op.TakeTokens:
    case Op.MergeBucket:
      return WRITES | Trait.Creates
    case Op.Write:
    case Op.Swap:
    case Op.Push:
      return WRITES | Trait.Creates | Trait.StoresValue
    case Op.AddToHistogram:
    case Op.AddDistinct:
    case Op.MergeRegisters:
      return WRITES | Trait.Creates | Trait.FindsCell
    default:
      return Trait.None
  }
}

/** The node of the cell that an operation changes in a sparse array. The path gets a step to its page. */
export function findCell(op: Op, node: i32): i32 {
  switch (op) {
    case Op.AddToHistogram:
      return stepToPage(node, threadField(CALL_INDEX))
    case Op.AddDistinct:
      return stepToInt(node, hashDistinctValue())
    default:
      return stepToInt(node, threadField(CALL_INDEX))
  }
}

/**
 * Does an operation at the end of the path that has just been followed. Absent means that the key was deleted meanwhile, and
 * that nothing was changed.
 * @inline
 */
export function act(op: Op, node: i32): Status {
  const cell = cellAtPathEnd(node)
  switch (op) {
    case Op.Has:
    case Op.Get:
    case Op.AddMember:
      return Status.Ok
    case Op.Read:
      return readValue(Path.entry, node)
    case Op.Delete:
      return deleteKey(node)
    case Op.Take:
      return takeKey(node)
    case Op.DeleteIf:
      return deleteKeyIfExpected(node)
    case Op.Save:
      return saveKey(node)
    case Op.Add:
    case Op.Min:
    case Op.Max:
      return changeNumber(op, typeOf(node), cell)
    case Op.Write:
    case Op.Swap:
    case Op.CompareAndSwap:
      return isNumber(node) ? changeNumber(op, typeOf(node), cell) : replaceBlob(op, itemTypeOf(node), cell)
    case Op.LoadOrStore:
    case Op.SetOnce:
    case Op.FinishOnce:
      return storeOnce(op, itemTypeOf(node), cell)
    case Op.BeginOnce:
      return beginOnce(itemTypeOf(node), cell)
    case Op.AbandonOnce:
      return abandonOnce(cell)
    case Op.ReadAndCheckAge:
      return readAndCheckAge(itemTypeOf(node), cell)
    case Op.BeginRefresh:
      return beginRefresh(cell)
    case Op.FinishRefresh:
      return finishRefresh(cell)
    case Op.PostponeRefresh:
      return postponeRefresh(cell)
    case Op.EndRun:
      return endRun()
    case Op.ShareValue:
    case Op.ShareFailure:
      return shareOutcome(op === Op.ShareFailure)
    case Op.ReadOutcome:
      return emitOutcome(itemTypeOf(node))
    case Op.Push:
      return push(cell)
    case Op.ItemAt:
      return emitItemAt(itemTypeOf(node), cell)
    case Op.Length:
      return emitLength(cell)
    case Op.DrainList:
      return drainList(itemTypeOf(node), cell)
    case Op.AddToStats:
      return addSummary(NodeType.Summary, cell, 0)
    case Op.AddToHistogram:
      return addSummary(NodeType.SummaryPage, cell, indexInPage(threadField(CALL_INDEX)))
    case Op.AddDistinct:
      return addHashedValue(cell)
    case Op.MergeRegisters:
      return mergeRegisters(cell)
    case Op.TakeTokens:
    case Op.ReturnTokens:
    case Op.MergeBucket:
      return changeBucket(op, cell)
    case Op.Size:
      return emitSize(cell)
    case Op.Clear:
      return clear(node, cell)
    case Op.Sweep:
      return sweepAll(cell)
    case Op.Scan:
      return scanSegment(node, cell)
    case Op.ScanCounts:
      return scanCounts(node, cell)
    case Op.Total:
      return totalOfSegment(cell)
    case Op.Drain:
      return drainSegment(node, cell)
    case Op.Deadline:
      return emitDeadline()
    case Op.Expire:
      return expireKey()
    case Op.Removed:
      return emitRemovedCounts()
    case Op.RestoreBound:
      restoreBound()
      return Status.Ok
    case Op.Dispose:
      disposeRoot()
      return Status.Ok
    default:
      return unreachable()
  }
}
