// Checking the options of a call. Each call has its own, and refuses any other, since an option that was ignored could
// leave a key without its ttl, or a pool without its limit.
import { misuse, type SharedError, tagOf, wrongType } from './errors'

/** What to do about an option that a call does not take, where there is better advice than the nearest name. */
export type Advice = (name: string, value: unknown) => string | undefined

/** A name may come from data, so only this much of it is compared or shown. */
const MAX_NAME_LENGTH = 40

/** The Levenshtein distance. */
function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j)
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1]
    for (let j = 0; j < b.length; j++) next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + Number(a[i] !== b[j])))
    row = next
  }
  return row[b.length]
}

function unknownOption(call: string, given: string, names: readonly string[], advice: string | undefined): SharedError {
  const name = given.slice(0, MAX_NAME_LENGTH)
  const distanceTo = (known: string): number => editDistance(name.toLowerCase(), known.toLowerCase())
  const nearest = names.reduce((best, known) => (distanceTo(known) < distanceTo(best) ? known : best), names[0])
  const others =
    names.length > 1
      ? `The nearest is ${nearest}, of ${names.join(', ')}`
      : `It takes ${nearest ? `only ${nearest}` : 'none'}`
  return misuse(`${call} has no option ${JSON.stringify(name)}. ${advice ? `${advice}. ` : ''}${others}`)
}

/** Whether an argument is meant as options. The index, key or array that `forEach` passes to a callback is not. */
export function looksLikeOptions(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !(Symbol.iterator in value)
}

/**
 * Checks that the options are an object with none but these names. One that is `undefined` is not given.
 * `call` starts the message, as in `'lock()'`.
 */
export function checkOptions<T extends object>(
  call: string,
  options: T | undefined,
  names: readonly string[],
  advise?: Advice,
): Partial<T> {
  if (options === undefined) return {}
  if (!looksLikeOptions(options)) {
    const isIterable = Symbol.iterator in Object(options)
    throw wrongType(
      'options',
      isIterable ? 'an object of options (Counter.from() takes keys or counts)' : 'an object',
      options,
    )
  }
  // Unlike `Object.keys`, this loop allocates nothing.
  for (const name in options) {
    if (names.includes(name) || !Object.hasOwn(options, name) || options[name] === undefined) continue
    throw unknownOption(call, name, names, advise?.(name, options[name]))
  }
  return options
}

const adviseOnTtl: Advice = (name) =>
  name === 'ttl' ? 'To give a key a ttl, call load(key, { ttl }) before it exists, or expire(key, ms)' : undefined

/** For the argument after the last one of a call that takes no options. An event, as a listener is given, passes. */
export function refuseOptions(call: string, extra: unknown, advise: Advice = adviseOnTtl): void {
  if (looksLikeOptions(extra) && tagOf(extra) === 'Object') checkOptions(call, extra, [], advise)
}
