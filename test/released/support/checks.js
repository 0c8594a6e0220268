import { expect } from 'vitest'

export const MiB = 2 ** 20

export const times = (length, fn) => Array.from({ length }, (_, i) => fn(i))

export const sum = (numbers) => numbers.reduce((a, b) => a + b, 0)

/** Entries as a plain object, which compares equal whatever the order of the walk. */
export const plain = (entries) => Object.fromEntries(entries)

/** Returns the error that `fn` throws. */
export function errorOf(fn) {
  try {
    fn()
  } catch (error) {
    return error
  }
  throw new Error('Nothing was thrown')
}

const CLASSES = {
  ERR_INVALID_ARG_TYPE: TypeError,
  ERR_OUT_OF_RANGE: RangeError,
  ERR_ENCODING_INVALID_ENCODED_DATA: TypeError,
}

/** Checks that `fn` throws an error with this code and of the code's class, and returns the error. */
export function expectCode(code, fn) {
  const error = errorOf(fn)
  expect(error).toBeInstanceOf(CLASSES[code] ?? Error)
  expect(error.code).toBe(code)
  return error
}

/** Does the same for a promise that rejects. */
export async function expectRejection(code, promise) {
  const [outcome] = await Promise.allSettled([promise])
  expect(outcome.status).toBe('rejected')
  return expectCode(code, () => {
    throw outcome.reason
  })
}

/** Adds new keys to a counter until its pool is full, and returns the keys that fitted. */
export function fill(counts) {
  const keys = []
  expectCode('ERR_POOL_FULL', () => {
    for (let key = 'key-0'; ; key = `key-${keys.push(key)}`) counts.add(key)
  })
  return keys
}
