// Lets another build of the library be the rival, to measure a change.
import { resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { build } from 'esbuild'

const SIDES = ['ours', 'bounds', 'aggregates', 'saved', 'limiters', 'group-by', 'group-by-files', 'columns-out']

/** Copies our sides so that they import the build in this folder, and share no code in the JIT. Returns the URL. */
export async function bundleBaseline(folder) {
  const url = new URL('../../build/bench-baseline.js', import.meta.url)
  const fileOf = (adapter) => resolve(folder, adapter ? `dist/adapters/${adapter}.js` : 'dist/index.js')
  const otherBuild = {
    name: 'other build',
    setup: ({ onResolve }) =>
      onResolve({ filter: /^shared-defaultdict/ }, ({ path }) => ({
        path: pathToFileURL(fileOf(path.split('/')[1])).href,
        external: true,
      })),
  }
  await build({
    stdin: {
      contents: SIDES.map((name) => `export * from './${name}.js'`).join('\n'),
      resolveDir: fileURLToPath(new URL('../sides/', import.meta.url)),
    },
    plugins: [otherBuild],
    packages: 'external',
    platform: 'node',
    outfile: fileURLToPath(url),
    bundle: true,
    format: 'esm',
    logLevel: 'error',
  })
  return url.href
}
