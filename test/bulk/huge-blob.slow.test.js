import { closeSync, mkdtempSync, openAsBlob, openSync, rmSync, writeSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Counter } from 'shared-defaultdict'
import { expect, onTestFinished, test } from 'vitest'

test("the parts of a file's Blob count what lies beyond 4 GiB, though Node gives it a size of a few bytes", async () => {
  const folder = mkdtempSync(join(tmpdir(), 'huge-blob-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const path = join(folder, 'sparse')
  const file = openSync(path, 'w')
  writeSync(file, 'first', 0)
  writeSync(file, 'the last word', 2 ** 32)
  closeSync(file)
  const counts = new Counter()
  for (const index of [0, 1])
    await counts.addStream(await openAsBlob(path), { separators: '\0', part: { index, count: 2 } })
  expect(counts.toJSON()).toEqual({ first: 1, 'the last word': 1 })
})
