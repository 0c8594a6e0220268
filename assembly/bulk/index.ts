// The exports for bulk calls.
export { bytesOfDictionary, canHoldDictionaries, setColumn, setDictionary } from './columns'
export { beginColumns, beginRows, beginSaved, beginTokens, feedBytes, feedColumns, linesPassed } from './input'
export { endBulk, foldsDone, rowsSkipped, setPlan } from './pipeline'
export { endOfToken, startOfToken } from './tokens'
