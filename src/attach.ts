import { attachDict } from './dicts'
import { attachInterner } from './interner'
import { attachLocks } from './keyed-lock'
import { type Handle, openRoot } from './root'

/** The object behind a handle: the same class, over the same data. Cheap enough to call once for each task. */
export function attach<Target>(handle: Handle<Target>): Target {
  const root = openRoot(handle)
  const { type } = root.description
  return (type === 'KeyedLock' ? attachLocks : type === 'Interner' ? attachInterner : attachDict)(root) as Target
}
