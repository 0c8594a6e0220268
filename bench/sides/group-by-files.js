// Group-by over a file of `name;12.3` lines. Every side reads it from the system's cache, inside the timing.
import { createReadStream, existsSync, mkdirSync, openAsBlob, renameSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { linesOf } from '../inputs.js'
import { addLinesToMap, CHUNK_BYTES, mapGroups, ourGroups, ROW_OPTIONS } from './group-by.js'

const FOLDER = new URL('../../build/bench-files/', import.meta.url)

/** The path of a case's file, which is written at its first use. */
export function fileOf(spec) {
  const { shape, distinct, length, zipf } = spec
  const file = fileURLToPath(new URL(`${shape}-${distinct}-${length}${zipf ? '-zipf' : ''}.csv`, FOLDER))
  if (!existsSync(file)) {
    mkdirSync(FOLDER, { recursive: true })
    writeFileSync(`${file}.new`, linesOf(spec))
    renameSync(`${file}.new`, file)
  }
  return file
}

export const rowsOfFile = {
  ...ourGroups,
  create(spec) {
    // The workers must not race to write it.
    fileOf(spec)
    return ourGroups.create(spec)
  },
  async run(dict, spec, index = 0, count = 1) {
    await dict.addRows(await openAsBlob(fileOf(spec)), { ...ROW_OPTIONS, part: { index, count } })
  },
}

export const rowsOfStream = {
  ...ourGroups,
  async run(dict, spec) {
    await dict.addRows(createReadStream(fileOf(spec), { highWaterMark: CHUNK_BYTES }), ROW_OPTIONS)
  },
}

export const fileInMap = {
  ...mapGroups,
  run: (groups, spec) => addLinesToMap(groups, createReadStream(fileOf(spec), { highWaterMark: CHUNK_BYTES })),
}
