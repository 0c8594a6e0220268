// Embeds the compiled engine in the facade, so that no bundler has a `.wasm` file to find.
import { createHash } from 'node:crypto'
import { readFile, writeFile } from 'node:fs/promises'
import { pack } from './pack.js'

const binary = await readFile('build/engine.wasm')
const { version } = JSON.parse(await readFile('package.json', 'utf8'))
const layout = `${version}-${createHash('sha256').update(binary).digest('hex').slice(0, 12)}`

await writeFile(
  'src/engine/binary.generated.ts',
  `export const BINARY: string = "${pack(binary)}"\nexport const LAYOUT: string = '${layout}'\n`,
)
