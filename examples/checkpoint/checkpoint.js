import { createReadStream } from 'node:fs'
import { open, rename } from 'node:fs/promises'
import { dirname } from 'node:path'
import { Counter } from 'shared-defaultdict'

/** The counter in the file, or a new one if there is no file. A damaged file is an error, so it is never written over. */
export async function readCheckpoint(path) {
  try {
    return await Counter.restoreStream(createReadStream(path))
  } catch (error) {
    if (error.code === 'ENOENT') return new Counter()
    throw error
  }
}

async function syncing(path, flags, use) {
  const file = await open(path, flags)
  try {
    await use?.(file)
    await file.sync()
  } finally {
    await file.close()
  }
}

/** Replaces the file in one step, once its successor is whole on the disk. Calls must not overlap. */
export async function writeCheckpoint(counts, path) {
  const draft = `${path}.draft`
  await syncing(draft, 'w', (file) => file.writeFile(counts.serializeStream()))
  await rename(draft, path)
  // This makes the rename outlast a power cut. Windows cannot sync a folder.
  if (process.platform !== 'win32') await syncing(dirname(path), 'r')
}
