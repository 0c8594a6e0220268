// Writes the compiled engine into the facade as base64, so that no bundler has a `.wasm` file to find.
import { createHash } from 'node:crypto'
import { readdir, readFile, writeFile } from 'node:fs/promises'

const binary = await readFile('build/engine.wasm')

// Copies of the library that have the same layout use each other's objects, so the facade's source counts too.
const hash = createHash('sha256').update(binary)
for (const path of (await readdir('src', { recursive: true })).sort()) {
  if (/(?<!generated)\.ts$/.test(path)) hash.update(await readFile(`src/${path}`))
}
const { version } = JSON.parse(await readFile('package.json', 'utf8'))

await writeFile(
  'src/engine/binary.generated.ts',
  `export const BINARY: string = '${binary.toString('base64')}'
export const LAYOUT: string = '${version}-${hash.digest('hex').slice(0, 12)}'
`,
)
