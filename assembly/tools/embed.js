// Embeds the compiled engine in the facade, so that no bundler has a `.wasm` file to find. It is written as ASCII, one
// character for most bytes, which gzip packs better than base64.
import { createHash } from 'node:crypto'
import { readFile, writeFile } from 'node:fs/promises'

const binary = await readFile('build/engine.wasm')
const { version } = JSON.parse(await readFile('package.json', 'utf8'))
const layout = `${version}-${createHash('sha256').update(binary).digest('hex').slice(0, 12)}`

// A byte from 126 on is one of two marks and a printable character. `engineModule` reads this.
const codesOf = (byte) => (byte < 126 ? [byte] : byte < 200 ? [126, byte - 90] : [127, byte - 160])
const text = JSON.stringify(Buffer.from([...binary].flatMap(codesOf)).toString('ascii'))

await writeFile(
  'src/engine/binary.generated.ts',
  `export const LAYOUT: string = '${layout}'\nexport const BINARY: string = ${text}\n`,
)
