// Rivals in shared memory.
import sharedmap from 'sharedmap'

const SharedMap = sharedmap.default ?? sharedmap
const posted = { share: (table) => table, open: (table) => table }

/** The least that a shared counter can do. The input has one key, which is 0. */
export const oneCell = {
  ...posted,
  create: () => new Int32Array(new SharedArrayBuffer(4)),
  run(cell, keys) {
    for (let i = 0; i < keys.length; i++) Atomics.add(cell, 0, 1)
  },
  entries: (cell) => [[0, cell[0]]],
}

export const eightCells = {
  create: () => new Int32Array(new SharedArrayBuffer(32)),
  run(cells, keys) {
    for (let i = 0; i < keys.length; i++) Atomics.add(cells, i & 7, 1)
  },
  entries: (cells) => cells.entries(),
}

/** It has no atomic add, so an increment is a get and a set under its write lock. */
export const sharedMap = {
  ...posted,
  create: ({ distinct }) => new SharedMap(distinct * 4, 16, 16),
  open: (map) => Object.setPrototypeOf(map, SharedMap.prototype),
  run(map, keys) {
    const locked = { lockWrite: true }
    for (let i = 0; i < keys.length; i++) {
      map.lockWrite()
      map.set(keys[i], Number(map.get(keys[i], locked) ?? 0) + 1, locked)
      map.unlockWrite()
    }
  },
  entries: (map) => [...map.keys()].map((key) => [key, Number(map.get(key))]),
}

/**
 * Linear probing on `Atomics`, presized to half full or less, with each 32-bit key beside its 32-bit count. It cannot
 * grow, delete or tell an overflow, and reads a key without `Atomics`, since a key never changes once it is set.
 */
export const atomicTable = {
  ...posted,
  create: ({ distinct }) => new Int32Array(new SharedArrayBuffer(16 * 2 ** Math.ceil(Math.log2(distinct)))),
  run(cells, keys) {
    const mask = cells.length - 2
    const shift = Math.clz32(mask)
    for (let i = 0; i < keys.length; i++) {
      const key = (keys[i] + 1) | 0
      let at = (Math.imul(key, 0x9e3779b1) >>> shift) & mask
      while ((cells[at] || Atomics.compareExchange(cells, at, 0, key) || key) !== key) at = (at + 2) & mask
      Atomics.add(cells, at + 1, 1)
    }
  },
  *entries(cells) {
    for (let at = 0; at < cells.length; at += 2) if (cells[at]) yield [cells[at] - 1, cells[at + 1]]
  },
}
