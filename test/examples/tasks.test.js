import { appendFileSync, openAsBlob, truncateSync } from 'node:fs'
import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { runTask, tasksOf } from '../../examples/common/tasks.js'
import { scratch } from '../support/word-count.js'

const { write } = scratch()
const decoding = { encoding: 'utf-8', fatal: true }
const TEXT = 'one two '.repeat(20_000)

test('a file that grows after it was divided is refused, since its parts would no longer fit', async () => {
  const path = write('growing', TEXT)
  const tasks = await tasksOf({ path }, 2, decoding)
  expect(tasks.map(({ part }) => part.index)).toEqual([0, 1])
  appendFileSync(path, 'three')
  const dict = new Counter({ maxBytes: 2 ** 24 })
  const job = { dict, method: 'addStream', options: decoding, progress: new Counter({ pool: dict.pool }) }
  await expect(runTask(tasks[1], job)).rejects.toMatchObject({ name: 'NotReadableError' })
})

// The file is sparse, which Windows does not give by default.
test.skipIf(process.platform === 'win32')('a file over 4 GiB is divided only if its Blob has all of it', async () => {
  const path = write('huge', TEXT)
  const size = 2 ** 32 + 2 ** 20
  truncateSync(path, size)
  const isBlobWhole = (await openAsBlob(path)).size === size
  expect((await tasksOf({ path }, 2, decoding)).map((task) => task.size)).toEqual(isBlobWhole ? [size, size] : [size])
})
