// What the key cache must know of slices: strings that point into a larger one, as `split` and `slice` give.
import { isV8, nodeProcess } from '../engine/node'

/**
 * A slice would keep its whole parent alive. Engines intern the name of a property. V8 turns the text itself into a
 * pointer to that flat copy, so there it can be kept, and then compares by its address when it comes again. Elsewhere a
 * join makes a flat string first.
 */
export function safeToKeep(text: string): string {
  const names = Object.create(null)
  const keepsText = isV8()
  if (!keepsText) names[[text.slice(0, 1), text.slice(1)].join('')] = 0
  names[text] = 0
  return keepsText ? text : Object.keys(names)[0]
}

/** The same as `kept === key`. */
export function isFoundIn(kept: string, key: string): boolean {
  return kept.length === key.length && !kept.indexOf(key)
}

/**
 * Whether a search tells faster than `===` that the key equals its kept copy. In V8 it does for a slice, which `===`
 * hands to the runtime, and only time shows that a string is one. A browser's clock is too coarse, so there it is false.
 */
export function isFasterToSearch(kept: string, key: string): boolean {
  const copies: string[] = Array(128).fill(kept)
  // The first round only warms the code up.
  const [, searching, comparing] = [false, true, false].map((searches) => {
    const start = nodeProcess()?.uptime?.() as number
    copies.every((each) => (searches ? !each.indexOf(key) : each === key))
    return (nodeProcess()?.uptime?.() as number) - start
  })
  // Here a search pays for a call that optimized code does not make.
  return searching * 0.7 < comparing
}
