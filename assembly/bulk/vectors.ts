// V8 in Node 20 builds a vector constant anew in each round of a loop, from three or four instructions. It keeps one that was loaded.
import { THREAD_SHORT_KEY } from '../layout'
import { currentThread } from '../memory/current-thread'

/** The same vector, for a loop to keep in a register. @inline */
export function loaded(constant: v128): v128 {
  v128.store(currentThread + THREAD_SHORT_KEY, constant)
  return v128.load(currentThread + THREAD_SHORT_KEY)
}
