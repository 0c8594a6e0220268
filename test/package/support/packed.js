import { createRequire } from 'node:module'
import { join } from 'node:path'
import { inject } from 'vitest'

/** Imports the packed library, or a package beside it, into the test's own thread. */
export const load = createRequire(import.meta.url)(join(inject('app'), 'load.cjs'))
