// Warnings about arguments that cannot be meant, but that earlier releases took in silence.
import { nodeProcess } from './engine/node'

/** Names that come from data must not fill the memory or the log. */
const MAX_CAUSES = 100
const causes = new Set<string>()

/** Warns once on this thread for each cause. */
function warn(cause: string, message: string): void {
  if (causes.has(cause) || causes.size === MAX_CAUSES) return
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

/** Warns of the options that no call knows. Those of a new counter `mayBeCounts`. */
export function warnOfOptions(options: object, mayBeCounts: boolean): void {
  for (const name of Object.keys(options)) {
    if (OPTIONS.has(name)) continue
    const letters = name.toLowerCase().replace(/[-_]|s$/g, '')
    const meant = [...OPTIONS].find((known) => known.toLowerCase().replace(/s$/, '') === letters)
    const areCounts = !meant && mayBeCounts && typeof (options as Record<string, unknown>)[name] === 'number'
    const advice = meant ? `Write ${meant}` : `The options are ${[...OPTIONS].join(', ')}`
    const ignored = `The unknown option ${JSON.stringify(name)} is ignored.`
    warn(
      `option ${name}`,
      areCounts ? `${ignored} To start from counts, use Counter.from(). ${advice}` : `${ignored} ${advice}`,
    )
    if (areCounts) return
  }
}

function hasLoss(value: unknown): boolean {
  if (typeof value === 'number') return !Number.isFinite(value)
  return typeof value === 'object' && value !== null && !('toJSON' in value) && Object.values(value).some(hasLoss)
}

/** Warns if JSON has written a number of this value as null. */
export function warnOfLoss(value: unknown, serialized: string): void {
  if (serialized.includes('null') && !causes.has('json') && hasLoss(value)) {
    warn('json', 'NaN or Infinity in a json value is stored as null. Use a float(), or write the number as a string')
  }
}
