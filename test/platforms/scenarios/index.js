// Behaviour that every platform must show. A scenario's `main` runs on the main thread and returns what it saw, as
// JSON data, which must equal `expected(platform)`. A platform is `{ mayBlock, seesExits, textUrl }`.
import { counting } from './counting.js'
import { growth } from './growth.js'
import { identity } from './identity.js'
import { kinds } from './kinds.js'
import { locks } from './locks.js'
import { pools } from './pools.js'
import { saved } from './saved.js'
import { text } from './text.js'

export const scenarios = { ...counting, ...kinds, ...text, ...locks, ...pools, ...growth, ...identity, ...saved }
