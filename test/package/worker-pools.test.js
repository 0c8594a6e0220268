import { expect, inject, test } from 'vitest'
import { runNode } from './support/commands.js'

const app = inject('app')

test.each(['piscina', 'tinypool'])('%s takes a handle both ways, and an aborted task is released', async (name) => {
  expect(await runNode(app, 'pools/main.js', name)).toEqual({
    hits: { workerData: 200, argument: 200 },
    // One record for each thread that had a task, however often it attached.
    threadsAtWork: expect.toBeOneOf([2, 3]),
    abandoned: [true, true, true],
    threadsAfter: [1, 1],
  })
})

test.each(['piscina', 'tinypool'])('threads of %s that are older than the pool are released', async (name) => {
  expect(await runNode(app, 'pools/started-early.js', name)).toEqual({ abandoned: true })
})

test('threads of piscina that are older than the import are released after watch()', async () => {
  expect(await runNode(app, 'pools/started-before-import.js')).toEqual({ abandoned: true })
})

test('a handle goes through comlink in both directions', async () => {
  expect(await runNode(app, 'pools/comlink.js')).toEqual({ hits: { hit: 100 }, theirs: { made: 2 } })
})

test("a worker's own child is released when it ends, and when its parent is terminated", async () => {
  expect(await runNode(app, 'grandchild.js', 'child')).toEqual({ released: true })
  expect(await runNode(app, 'grandchild.js', 'parent')).toEqual({ released: true })
})
