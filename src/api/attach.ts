import { attachDict } from './dicts'
import { type Handle, openHandle } from './handle'
import { attachInterner } from './interner'
import { attachLocks } from './keyed-lock'

/**
 * The object behind a handle: the same class, over the same data. Cheap enough to call once for each task.
 * @example
 * import { workerData } from 'node:worker_threads'
 * const hits = attach(workerData as Handle<Counter>)
 */
export function attach<Target>(handle: Handle<Target>): Target {
  const opened = openHandle(handle)
  switch (opened.description.type) {
    case 'KeyedLock':
      return attachLocks(opened) as Target
    case 'Interner':
      return attachInterner(opened) as Target
    default:
      return attachDict(opened) as Target
  }
}
