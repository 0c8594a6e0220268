// What an adapter asks of its arguments. It goes by `describe()` and not by the class, since the dict may come from the
// other build of the library.
import type { DictDescription } from 'shared-defaultdict'

/** A `TypeError` with the code that the library gives one. */
export function misuse(message: string): TypeError {
  return Object.assign(new TypeError(message), { code: 'ERR_INVALID_ARG_TYPE' })
}

function mustBe(name: string, expected: string, value: unknown): string {
  const isPrimitive = Object(value) !== value
  const shown =
    typeof value === 'string'
      ? JSON.stringify(value.slice(0, 40))
      : String(isPrimitive ? value : Object.prototype.toString.call(value))
  return `${name} must be ${expected}, but is ${shown}`
}

export function wrongType(name: string, expected: string, value: unknown): TypeError {
  return misuse(mustBe(name, expected, value))
}

export function outOfRange(name: string, expected: string, value: unknown): RangeError {
  return Object.assign(new RangeError(mustBe(name, expected, value)), { code: 'ERR_OUT_OF_RANGE' })
}

/** Checks that the options are an object with none but the `known` names. `advice` ends the error about any other. */
export function checkOptions(owner: string, options: unknown, known: string[], advice = ''): void {
  if (typeof options !== 'object' || !options) throw wrongType('options', `an object such as { ${known[0]} }`, options)
  const unknown = Object.keys(options).find((name) => !known.includes(name))
  if (unknown !== undefined) {
    throw misuse(`${owner} has no option ${JSON.stringify(unknown)}, only ${known.join(', ')}${advice}`)
  }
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
