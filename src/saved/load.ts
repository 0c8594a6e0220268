// Reading the contents of saved blocks into a dict. Restoring is merging into a new one.

import type { Progress } from '../engine/bulk'
import { addSaved } from '../engine/bulk-bytes'
import { nextKey } from '../engine/keys-option'
import { pathTo } from '../engine/path'
import type { PolicyOptions } from '../engine/root'
import { SavedValues } from '../engine/saved-values'
import { mergeWithDeadline } from '../engine/saving'
import { checkEntry, mergeAt, mergeEntry } from '../kinds/dict'
import type { Dict, Scalars } from '../kinds/field'
import { checkDuration } from '../kinds/policy'
import { checkInteger } from '../support/checks'
import { type SharedError, wrongType } from '../support/errors'
import { badData, type ContentReader } from './blocks'
import { readHeader, type SavedOptions } from './header'
import { policyOf } from './save'

/** What to do with each saved key. Only a counter can subtract. */
export type Action = Scalars | 'subtract' | 'check'

export interface LoadOptions {
  /** What the header must give as the keys and the kind. */
  readonly signature: string
  readonly action: Action
  /** Counts the keys that have been dealt with. */
  readonly progress: Progress
  /** Gives the dict, once the saved options are known. */
  open(saved: SavedOptions): Dict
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

  loadBlock(bytes: Uint8Array, version: number): void {
    const { dict } = this
    const { action, progress } = this.options
    const values = new SavedValues(bytes, version)
    const loadKeyAt = (position: number): number => {
      values.position = position
      this.loadKey(values)
      progress.applied++
      return values.position
    }
    if (dict.isCounter && dict.node.keyType.spec === 'string' && this.saved.ttl === undefined) {
      // The engine adds such keys straight from their bytes. A restore's counter is empty, so to replace is to add.
      addSaved(dict, { bytes, action: action === 'replace' ? 'add' : action }, loadKeyAt, progress)
    } else while (!values.isDone) loadKeyAt(values.position)
  }

  private loadKey(values: SavedValues): void {
    const { dict } = this
    const { action } = this.options
    const key = nextKey(dict.node.keyType, values)
    const expiry = this.saved.ttl === undefined ? undefined : this.readExpiry(values)
    const decoded = dict.values.decode(values)
    const isNoKey = dict.values.needsValue && decoded === undefined
    if (action === 'check' || isNoKey || (expiry && expiry.deadline <= Date.now())) {
      checkEntry(dict, key, decoded)
      return
    }
    const value = action === 'subtract' ? negated(decoded) : decoded
    const scalars = action === 'subtract' ? 'add' : action
    if (expiry && policyOf(dict).ttl !== undefined) {
      const path = pathTo(dict, key)
      mergeWithDeadline(dict.node, expiry.deadline, expiry.ttl, () => mergeAt(dict, path, value, scalars))
    } else mergeEntry(dict, key, value, scalars)
  }

  /** Gives nothing for a key that had no deadline from its dict or of its own. That is written like any other key. */
  private readExpiry(values: SavedValues): { deadline: number; ttl: number } | undefined {
    const deadline = values.next()
    const ttl = checkDuration('A ttl', values.next())
    if (typeof deadline !== 'number' || Number.isNaN(deadline)) throw wrongType('A deadline', 'a number', deadline)
    if (deadline === Infinity && this.saved.ttl === Infinity) return undefined
    // A key with no ttl of its own follows the dict that it comes into.
    return { deadline, ttl: ttl === this.saved.ttl ? (policyOf(this.dict).ttl ?? ttl) : ttl }
  }
}

/** Gives a function that takes the content of each block in turn, starting with the header. */
export function loader(options: LoadOptions): ContentReader {
  let keys: KeyLoader | undefined
  return (content, version) => {
    if (keys) reading(() => keys?.loadBlock(content, version))
    else {
      const saved = reading(() => readHeader(new SavedValues(content, version), options.signature))
      // The errors of `open` are those of the caller's options, and not of the bytes.
      keys = new KeyLoader(options.open(saved), saved, options)
    }
  }
}
