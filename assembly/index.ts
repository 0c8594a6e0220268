// The engine's exports. Only `src/engine/` calls them.
export * from './bulk/index'
export {
  addToHistogramAt,
  addToIntAt,
  addToStatsAt,
  addWithPolicyAt,
  changeNumberAt,
  isPresent,
  pushAt,
  readNumberAt,
  revisionAt,
  takeTokensAt,
  writeBlobAt,
} from './calls/by-entry'
export {
  addByKey,
  addByNumber,
  addByShortString,
  addToNestedByKey,
  addToNestedByNumber,
  countByKey,
  countByNumber,
  deleteByKey,
  findByKey,
} from './calls/by-key'
export { call, dispose, unlockKeyOfOnce } from './calls/call'
export { addDistinctAt, addMemberAt } from './calls/members'
export * from './gather/index'
export { emitEncoded } from './io/results'
export { countLocks, leaveLock, pollLock, requestLock } from './locks/queue'
export { newRunId } from './locks/runs'
export { firstWoken, nextWoken } from './locks/wake'
export { usedBytes } from './memory/thread-list'
export { generationAddress } from './memory/versions'
export { offsetOf } from './table/schema'
export { isAttached, releaseEnded, setLineage } from './threads/lineage'
export { byteLimit, initPool, measurePool } from './threads/pool'
export { newRoot, openRoot } from './threads/roots'
export { attachThread, countThreads } from './threads/thread-state'
export { estimate } from './values/distinct'
export { emitInterned } from './values/interner'
