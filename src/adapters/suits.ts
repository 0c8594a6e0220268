// What an adapter asks of the object that it is given. It reads the handle and not the class, since the object may come
// from the other build of the library.
import { misuse, wrongType } from '../errors'
import type { Description } from '../root'

/** Describes a top-level dict. `example` makes one that suits, for the error about anything else. */
export function describe(name: string, dict: unknown, example: string): Description {
  const given = Object(dict)
  if ('sharedDefaultdict' in given) throw misuse(`${name} is a handle. Pass attach(handle)`)
  if (typeof given.share !== 'function' || typeof given.peek !== 'function') {
    throw wrongType(name, `a dict such as ${example}`, dict)
  }
  try {
    return given.share().description
  } catch (error) {
    // Only a nested dict refuses to be shared with this type of error.
    throw error instanceof TypeError ? misuse(`${name} is a nested dict. Pass a top-level one: ${example}`) : error
  }
}

/** Checks that a dict can hold a host's keys, each for the life that the host gives it. */
export function checkStore(name: string, { keys, rules }: Description, example: string): void {
  const refuse = (fault: string): Error => misuse(`${name} ${fault}. Make it with ${example}`)
  if (keys !== 'string') throw refuse(`has ${keys} keys, and needs string keys`)
  if (rules.ttl === undefined) throw refuse('has no ttl option, so its keys cannot expire')
  if ((rules.renew ?? 'never') !== 'never') throw refuse('has the renew option, which would prolong its keys')
}
