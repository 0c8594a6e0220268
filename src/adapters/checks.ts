// What an adapter asks of its arguments. It goes by `describe()` and not by the class, since the dict may come from the
// other build of the library.
import type { DictDescription } from 'shared-defaultdict'

/** A `TypeError` with the code that the library gives one. */
export function misuse(message: string): TypeError {
  return Object.assign(new TypeError(message), { code: 'ERR_INVALID_ARG_TYPE' })
}

export function wrongType(name: string, expected: string, value: unknown): TypeError {
  const isPrimitive = Object(value) !== value
  const shown =
    typeof value === 'string'
      ? JSON.stringify(value.slice(0, 40))
      : String(isPrimitive ? value : Object.prototype.toString.call(value))
  return misuse(`${name} must be ${expected}, but is ${shown}`)
}

/** Describes a top-level dict. `example` makes one that suits, for the error about anything else. */
export function describe(name: string, dict: unknown, example: string): DictDescription {
  const given = Object(dict)
  if ('sharedDefaultdict' in given) throw misuse(`${name} is a handle. Pass attach(handle)`)
  if (typeof given.describe !== 'function' || typeof given.peek !== 'function') {
    throw wrongType(name, `a dict such as ${example}`, dict)
  }
  const description: DictDescription = given.describe()
  if (description.isNested) throw misuse(`${name} is a nested dict. Pass a top-level one: ${example}`)
  return description
}

/** Checks that a dict can hold a host's keys, each for the ttl that the host gives it. */
export function checkStore(name: string, { keys, ttl, renew = 'never' }: DictDescription, example: string): void {
  const refuse = (fault: string): Error => misuse(`${name} ${fault}. Make it with ${example}`)
  if (keys !== 'string') throw refuse(`has ${keys} keys, and needs string keys`)
  if (ttl === undefined) throw refuse('has no ttl option, so its keys cannot expire')
  if (renew !== 'never') throw refuse('has the renew option, which would prolong its keys')
}
