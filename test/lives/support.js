import * as lib from 'shared-defaultdict'
import { onTestFinished } from 'vitest'

export const START = 1_800_000_000_000
export const MiB = 2 ** 20

/** Stops `Date.now` until the test ends. Unlike a mock, this records no calls, so a flood can read it millions of times. */
export function stopClock() {
  const { now } = Date
  const clock = { now: START }
  Date.now = () => clock.now
  onTestFinished(() => {
    Date.now = now
  })
  return clock
}

const {
  bytes,
  counter,
  dict,
  distinct,
  float,
  histogram,
  int,
  int64,
  json,
  list,
  mutex,
  once,
  set,
  stats,
  struct,
  text,
} = lib

/** Each kind, with a write that takes its value away from the default. */
export const KINDS = [
  ['int', int(5), (ref) => ref.add(2)],
  ['int64', int64(), (ref) => ref.add(2n)],
  ['float', float(), (ref) => ref.max(0.5)],
  ['text', text('none'), (ref) => ref.write('some')],
  ['a long text', text(), (ref) => ref.write('long'.repeat(5000))],
  ['bytes', bytes(), (ref) => ref.swap(Uint8Array.of(1, 2))],
  ['json', json(0), (ref) => ref.update((count) => count + 1)],
  ['list', list(text()), (ref) => ref.push('item')],
  ['once', once(text()), (ref) => ref.computeSync(() => 'value')],
  ['struct', struct({ hits: int(), name: text(), lock: mutex() }), (ref) => ref.hits.add() + ref.name.swap('name')],
  ['counter', counter(), (ref) => ref.add('inner')],
  ['dicts in dicts', dict(dict(list(int()))), (ref) => ref.get('a').get('b').push(1)],
  ['set', set(), (ref) => ref.add('member')],
  ['stats', stats(), (ref) => ref.add(1.5)],
  ['histogram', histogram(), (ref) => ref.add(1.5)],
  ['distinct', distinct(), (ref) => ref.add('user')],
]
