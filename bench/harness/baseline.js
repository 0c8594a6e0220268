// Lets another build of the library be the rival, to measure a change.
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'

/** Bundles our sides with the build in this folder, so that the two share no code in the JIT. Returns the URL. */
export async function bundleBaseline(folder) {
  const url = new URL('../../build/bench-baseline.js', import.meta.url)
  await build({
    entryPoints: [fileURLToPath(new URL('../sides/ours.js', import.meta.url))],
    alias: { 'shared-defaultdict': resolve(folder, 'dist/index.js') },
    outfile: fileURLToPath(url),
    bundle: true,
    format: 'esm',
    logLevel: 'error',
  })
  return url.href
}
