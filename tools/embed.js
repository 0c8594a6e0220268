// Embeds the compiled engine in the facade, so that no bundler has a `.wasm` file to find.
import { createHash } from 'node:crypto'
import { readdir, readFile, writeFile } from 'node:fs/promises'
import binaryen from 'assemblyscript/binaryen'
import { orderEngine } from './order.js'
import { pack } from './pack.js'
import { shortNames } from './short-names.js'
import { functionsIn } from './symbols.js'

const { Features } = binaryen
const engine = binaryen.readBinaryWithFeatures(
  await readFile('build/engine.wasm'),
  Features.Atomics | Features.SIMD128 | Features.SignExt | Features.NontrappingFPToInt,
)
orderEngine(engine)
const exports = Array.from({ length: engine.getNumExports() }, (_, i) =>
  binaryen.getExportInfo(engine.getExportByIndex(i)),
)
const names = shortNames(exports.map(({ name }) => name))
for (const { name, value } of exports) {
  engine.removeExport(name)
  engine.addFunctionExport(value, names[name] ?? name)
}
const functions = Array.from({ length: engine.getNumFunctions() }, (_, i) => engine.getFunctionByIndex(i))
for (const { name, module, base, params, results } of functions.map(binaryen.getFunctionInfo)) {
  if (!base) continue
  engine.removeFunction(name)
  engine.addFunctionImport(name, module, names[base] ?? base, params, results)
}
const binary = engine.emitBinary()
await writeFile('build/embedded.wasm', binary)
await writeFile('build/short-names.json', JSON.stringify(names))

const { version } = JSON.parse(await readFile('package.json', 'utf8'))
// Copies of the library that have the same layout use each other's objects, so the facade's source counts too.
const hash = createHash('sha256').update(binary).update(JSON.stringify(names))
for (const path of (await readdir('src', { recursive: true })).sort()) {
  if (/(?<!generated)\.ts$/.test(path)) hash.update(await readFile(`src/${path}`))
}
const { text, ranksAt, symbolsAt } = pack(functionsIn(binary))
const layout = `${version}-${hash.digest('hex').slice(0, 12)}`

// The mask turns the commonest bytes into letters, which gzip well beside code.
const MASK = 70
const unpacker = (await readFile('build/unpacker.wasm')).map((byte) => byte ^ MASK)

const source = `export const BINARY: string = "${text}"
export const RANKS_AT = ${ranksAt}
export const SYMBOLS_AT = ${symbolsAt}
export const UNPACKER: string = ${JSON.stringify(String.fromCharCode(...unpacker))}
export const UNPACKER_MASK = ${MASK}
export const LAYOUT: string = '${layout}'
`
await writeFile('src/engine/binary.generated.ts', source)
