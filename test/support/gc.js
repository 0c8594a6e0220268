import { setImmediate } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

/** A full collection, in a later task, since a weak reference keeps its target until the current one ends. */
export async function collectGarbage() {
  await setImmediate()
  setFlagsFromString('--expose-gc')
  runInNewContext('gc')()
}
