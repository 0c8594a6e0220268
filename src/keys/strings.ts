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

/** The same as `kept === key`. It is just too long for V8 to inline where it is seldom called. */
export function isFoundIn(kept: string, key: string): boolean {
  return kept.length === key.length && kept.indexOf(key) === 0
}

/**
 * Whether a search tells faster than `===` that the key equals its kept copy. In V8 it does for a slice, which `===`
 * hands to the runtime, and only time shows that a string is one. A browser's clock is too coarse, so there it is false.
 */
export function isFasterToSearch(kept: string, key: string): boolean {
  const process = nodeProcess()
  if (!process?.uptime) return false
  const copies: string[] = Array(128).fill(kept)
  // A pause must not make `===` seem slow, so that is timed twice.
  const [before, searching, after] = [false, true, false].map((searches) => {
    const start = process.uptime?.() as number
    copies.every((each) => (searches ? each.indexOf(key) === 0 : each === key))
    return (process.uptime?.() as number) - start
  })
  // This loop is seldom optimized, which slows a search more than `===`. So a part of its time is discounted.
  return searching * 0.7 < Math.min(before, after)
}
