// The server for the scenarios' pages and downloads.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import * as lib from 'shared-defaultdict'
import { serve } from '../../examples/demo/server.js'
import { sampleDict } from './scenarios/saved.js'
import { sampleText } from './scenarios/text.js'

/** Resolves to `{ url, textUrl, close }`. The options are those of `serve`. */
export async function serveScenarios(options) {
  const folder = mkdtempSync(join(tmpdir(), 'scenarios-'))
  writeFileSync(join(folder, 'sample.txt'), sampleText())
  writeFileSync(join(folder, 'sample.sdd'), sampleDict(lib, [0]).serialize())
  const mounts = {
    '/dist/': new URL('../../dist/', import.meta.url),
    '/test/platforms/': new URL('./', import.meta.url),
    '/sample.txt': join(folder, 'sample.txt'),
    '/sample.sdd': join(folder, 'sample.sdd'),
  }
  const server = await serve(mounts, options)
  return {
    url: `${server.url}test/platforms/`,
    textUrl: `${server.url}sample.txt`,
    async close() {
      await server.close()
      rmSync(folder, { recursive: true })
    },
  }
}
