// The memory of addRows follows the groups, and not the file. This file counts every buffer of its process.
import { DefaultDict, stats } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { times } from '../support/counting.js'
import { collectGarbage } from '../support/gc.js'
import { MIB } from './support.js'

const ROWS = 2 ** 16
/** Rows of 16 bytes, so 1 MiB. */
const BLOCK = Buffer.from(times(ROWS, (i) => `${`shop${i % 2000}`.padEnd(10)},${i % 10}.25\n`).join(''))

async function heldBytes() {
  // The second collection waits until the buffers of the first are freed.
  await collectGarbage()
  await collectGarbage()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return heapUsed + arrayBuffers
}

/** Each makes a file of `size` bytes as it is read, and awaits `measure` near its end. */
const SOURCES = {
  async *stream(size, measure) {
    for (let at = 0; at < size; at += MIB) yield Buffer.from(BLOCK)
    await measure()
  },
  blob: (size, measure) => ({
    size,
    slice: (start, end) => ({
      async arrayBuffer() {
        if (end === size) await measure()
        const skipped = start % MIB
        return new Uint8Array(Buffer.alloc(skipped + end - start, BLOCK).subarray(skipped)).buffer
      },
    }),
  }),
}

test.each(Object.entries(SOURCES))('a %s of ten times the size takes no more memory', async (_, open) => {
  const read = async (blocks) => {
    const prices = new DefaultDict(stats())
    const before = await heldBytes()
    let held
    const measure = async () => {
      held = (await heldBytes()) - before
    }
    expect(await prices.addRows(open(blocks * MIB, measure), { key: 0, value: 1 })).toEqual({
      rows: blocks * ROWS,
      skipped: 0,
    })
    return { held, ...prices.pool.stats() }
  }
  const [small, large] = [await read(20), await read(200)]
  expect(large.held).toBeLessThan(32 * MIB)
  expect(large.reservedBytes).toBeLessThan(small.reservedBytes * 1.5)
  expect(large.usedBytes).toBeLessThan(small.usedBytes * 1.1)
})
