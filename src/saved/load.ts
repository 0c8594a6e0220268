// Reading the contents of saved blocks into a dict. Restoring is merging into a new one.
import { addSaved, type Progress } from '../engine/bulk'
import { pathTo } from '../engine/path'
import type { PolicyOptions } from '../engine/root'
import { SavedValues } from '../engine/saved-values'
import { mergeWithDeadline } from '../engine/saving'
import { checkEntry, mergeAt, mergeEntry } from '../kinds/dict'
import type { Dict, Scalars } from '../kinds/field'
import { checkDuration, checkPolicy } from '../kinds/policy'
import { checkInteger } from '../support/checks'
import { type SharedError, wrongType } from '../support/errors'
import { badData } from './blocks'
import { policyOf } from './save'

/** What to do with each saved key. Only a counter can subtract. */
export type Action = Scalars | 'subtract' | 'check'

export interface LoadOptions {
  /** What the header must give as the keys and the kind. */
  readonly signature: string
  readonly action: Action
  /** Counts the keys that have been dealt with. */
  readonly progress: Progress
  /** Gives the dict, once the saved policy is known. */
  open(saved: PolicyOptions): Dict
}

/** Runs a step that reads saved bytes. Any error that the pool has not caused is theirs. */
function reading<Result>(step: () => Result): Result {
  try {
    return step()
  } catch (error) {
    const { code, message } = error as SharedError
    throw /^ERR_(BAD_DATA|POOL_FULL|DISPOSED|OVERFLOW)$/.test(code)
      ? error
      : badData(`it is malformed. ${message}`, error)
  }
}

function readHeader(values: SavedValues, wanted: string): PolicyOptions {
  const [kind, ttl, renew, maxKeys, evict] = [0, 1, 2, 3, 4].map(() => values.next())
  if (kind !== wanted) throw badData(`it has another kind or type of key: ${String(kind).slice(0, 300)}, not ${wanted}`)
  if (!values.isDone) throw new Error('The header is too long')
  return checkPolicy({ ttl, renew, maxKeys, evict: evict === 0 ? false : evict === 1 || evict } as PolicyOptions)
}

/** The value to merge for a count that is to be subtracted. */
export function negated(count: unknown): number {
  return 0 - checkInteger('A count', count)
}

/** Reads the blocks behind the header. */
class KeyLoader {
  constructor(
    private readonly dict: Dict,
    private readonly saved: PolicyOptions,
    private readonly options: LoadOptions,
  ) {}

  loadBlock(bytes: Uint8Array): void {
    const { dict } = this
    const { action, progress } = this.options
    const values = new SavedValues(bytes)
    const loadKeyAt = (position: number): number => {
      values.position = position
      this.loadKey(values)
      progress.applied++
      return values.position
    }
    if (dict.isCounter && dict.node.keyType.name === 'string' && this.saved.ttl === undefined) {
      // The engine adds such keys straight from their bytes. A restore's counter is empty, so to replace is to add.
      addSaved(dict, { bytes, action: action === 'replace' ? 'add' : action }, loadKeyAt, progress)
    } else while (!values.isDone) loadKeyAt(values.position)
  }

  private loadKey(values: SavedValues): void {
    const { dict } = this
    const { action } = this.options
    const key = values.next()
    const expiry = this.saved.ttl === undefined ? undefined : this.readExpiry(values)
    const decoded = dict.values.decode(values)
    if (action === 'check' || (expiry && expiry.deadline <= Date.now())) {
      checkEntry(dict, key, decoded)
      return
    }
    const value = action === 'subtract' ? negated(decoded) : decoded
    const scalars = action === 'subtract' ? 'add' : action
    if (expiry && policyOf(dict).ttl !== undefined) {
      const path = pathTo(dict, key)
      mergeWithDeadline(path, expiry.deadline, expiry.ttl, () => mergeAt(dict, path, value, scalars))
    } else mergeEntry(dict, key, value, scalars)
  }

  private readExpiry(values: SavedValues): { deadline: number; ttl: number } {
    const deadline = values.next()
    const ttl = checkDuration('A ttl', values.next())
    if (typeof deadline !== 'number' || Number.isNaN(deadline)) throw wrongType('A deadline', 'a number', deadline)
    // A key with no ttl of its own follows the dict that it comes into.
    return { deadline, ttl: ttl === this.saved.ttl ? (policyOf(this.dict).ttl ?? ttl) : ttl }
  }
}

/** Gives a function that takes the content of each block in turn, starting with the header. */
export function loader(options: LoadOptions): (content: Uint8Array) => void {
  let keys: KeyLoader | undefined
  return (content) => {
    if (keys) reading(() => keys?.loadBlock(content))
    else {
      const saved = reading(() => readHeader(new SavedValues(content), options.signature))
      // The errors of `open` are those of the caller's options, and not of the bytes.
      keys = new KeyLoader(options.open(saved), saved, options)
    }
  }
}
