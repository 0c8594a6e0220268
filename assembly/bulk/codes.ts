// A key column that has a dictionary remembers the group of each code. So a word is looked up only until it has a group, and its later
// rows need no hash. The key's array of places has each row's code.
import { zeroWords } from '../memory/words'
import { Batch, Plan, placesOf } from './batch'
import { encodeKeysBetween } from './keys'

/** The code of a row whose key is missing. */
export const NO_CODE = -1

/** An array with the address of each code's group, or 0, which starts with an item for NO_CODE. It is 0 if the key has no codes. */
export let groupsOfCodes: i32 = 0
let codeCount: i32 = 0

/** The bytes that `useCodes` takes. */
export function bytesForCodes(count: i32): i32 {
  return (count * 4 + 4 + 7) & -8
}

/** With an address of 0, the key has no codes. */
export function useCodes(at: i32, count: i32): void {
  groupsOfCodes = at
  codeCount = count
  forgetCodes()
}

/** Must follow whenever the private table is emptied. */
export function forgetCodes(): void {
  if (groupsOfCodes) zeroWords(groupsOfCodes, bytesForCodes(codeCount))
}

/** Gives each row its code's group, or else `noGroup` and an encoded key. Returns as `encodeKeys` does. @noinline */
export function matchCodes(count: i32, noGroup: i32): i32 {
  const codes = placesOf(Plan.operands)
  const groups = Batch.groups
  for (let row = 0; row < count; row++) {
    const group = load<i32>(groupsOfCodes + (load<i32>(codes + row * 4) + 1) * 4)
    store<i32>(groups + row * 4, group ? group : noGroup)
    if (!group && encodeKeysBetween(row, row + 1) === row) return row
  }
  return count
}

/** @inline */
export function rememberGroup(row: i32, group: i32): void {
  const code = load<i32>(placesOf(Plan.operands) + row * 4)
  if (code !== NO_CODE) store<i32>(groupsOfCodes + (code + 1) * 4, group)
}
