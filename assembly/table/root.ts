// The life of a root. The facade knows it by its address and its token, so a root that has been freed is never taken for
// whatever has its address now.
import { MAIL_ROOT, MAIL_TOKEN, PAGE_BYTES } from '../abi'
import { HAZARD_ROOT, ROOT_TOKEN } from '../layout'
import { add64, cas64, load64 } from '../memory/atomics'
import { field, me } from '../memory/me'
import { pin, pinned, retire, unpin } from '../memory/reclaim'
import { guardOf } from '../memory/stamps'
import { GOLDEN, TAG_ROOT } from '../memory/words'
import { finishRemoval, killNext } from './remove'

/** Whether the root of the mailbox has not been disposed. @inline */
export function isRootAlive(): bool {
  return load64(field(MAIL_ROOT) + ROOT_TOKEN) === load<i64>(me + MAIL_TOKEN)
}

/** Pins the root of the mailbox, which keeps its plan and its nodes. False if it has been disposed. @inline */
export function enterRoot(): bool {
  pin(HAZARD_ROOT, field(MAIL_ROOT))
  return isRootAlive()
}

/** Follows the sight of a disposed root. Its disposer may not have ended the hints yet, so this does. */
export function leaveRoot(): void {
  add64(guardOf(field(MAIL_ROOT), false), 1)
  add64(guardOf(field(MAIL_ROOT), true), 1)
  unpin(HAZARD_ROOT)
}

/** In place of a token: this record is disposing the root. @inline */
function disposing(): i64 {
  return GOLDEN ^ i64(me)
}

/** Ends the life of the root that was entered. */
export function disposeRoot(): void {
  cas64(field(MAIL_ROOT) + ROOT_TOKEN, load<i64>(me + MAIL_TOKEN), disposing())
  finishDisposal()
}

/** Frees all that a root has, if this record has begun to dispose it. */
export function finishDisposal(): void {
  const root = pinned(HAZARD_ROOT)
  if (!root || load64(root + ROOT_TOKEN) !== disposing()) return
  add64(guardOf(root, false), 1)
  add64(guardOf(root, true), 1)
  while (killNext(root, 0)) finishRemoval(0, 0, false)
  if (cas64(root + ROOT_TOKEN, disposing(), 0)) retire(root | TAG_ROOT, PAGE_BYTES)
}
