// Warnings about arguments that cannot be meant, but that earlier releases took in silence.
import { nodeProcess } from './node'

/** Names that come from data must not fill the memory or the log. */
const MAX_CAUSES = 100
const JSON_LOSS = 0
const causes = new Set<string | typeof JSON_LOSS>()

/** Warns once on this thread for each cause. */
function warn(cause: string | typeof JSON_LOSS, message: string): void {
  if (causes.has(cause)) return
  causes.add(cause)
  const text = `shared-defaultdict: ${message}`
  const process = nodeProcess()
  if (process?.emitWarning) process.emitWarning(text)
  else console.warn(text)
}

const OPTIONS = new Set(
  'keys capacity pool maxBytes initialBytes ttl renew maxKeys evict bounds mode timeout signal drain scalars separators fatal encoding onInvalid'.split(
    ' ',
  ),
)

const lettersOf = (name: string): string => name.toLowerCase().replace(/[-_]|s$/g, '')

/** Warns of the options that no call knows. Those of a new counter `mayBeCounts`, which together are one cause. */
export function warnOfOptions(options: object, mayBeCounts: boolean): void {
  let counts: string | undefined
  for (const name of Object.keys(options)) {
    if (OPTIONS.has(name) || (causes.has(name) && !mayBeCounts) || causes.size >= MAX_CAUSES) continue
    const meant = [...OPTIONS].find((known) => lettersOf(known) === lettersOf(name))
    const advice = meant ? `Write ${meant}` : `The library's options are ${[...OPTIONS].join(', ')}`
    const ignored = `The unknown option ${JSON.stringify(name.slice(0, 40))} is ignored.`
    if (!meant && mayBeCounts && typeof (options as Record<string, unknown>)[name] === 'number') {
      counts ??= `counts of ${name}`
      warn(counts, `${ignored} To start from counts, use Counter.from(). ${advice}`)
    } else warn(name, `${ignored} ${advice}`)
  }
}

/** It does not look behind a `toJSON`, since that would then run twice. */
function hasLoss(value: unknown): boolean {
  if (typeof value === 'number') return !Number.isFinite(value)
  if (typeof value !== 'object' || !value) return false
  return typeof (value as Date).toJSON !== 'function' && Object.values(value).some(hasLoss)
}

/** Warns if JSON has written a number of this value as null. */
export function warnOfLoss(value: unknown, serialized: string): void {
  try {
    if (causes.has(JSON_LOSS) || !serialized.includes('null') || !hasLoss(value)) return
  } catch {
    // A getter has thrown, or the value is too deep for the search. JSON could write it, so the call must not fail.
    return
  }
  warn(JSON_LOSS, 'NaN or Infinity in a json value is stored as null. Use a float(), or write the number as a string')
}
