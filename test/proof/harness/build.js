// Builds the engine and the facade for the scheduler, from the shipped source. A build is kept for as long as that
// source is unchanged.
import { createHash } from 'node:crypto'
import { existsSync } from 'node:fs'
import { copyFile, mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises'
import { dirname, join, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { instrument } from './instrument.js'

const ROOT = fileURLToPath(new URL('../../../', import.meta.url))
const BUILDS = join(ROOT, 'build/proof')
const GENERATED = 'engine/binary.generated.ts'
const BUILD_FILES = ['asconfig.json', 'astransform.js']

/** The facade is bundled as a function of these globals, so that each thread can give it the scheduler's own. */
const GLOBALS =
  'WebAssembly, Atomics, performance, crypto, WeakRef, FinalizationRegistry, Uint8Array, Int32Array, DataView, Date, setTimeout, clearTimeout'

async function readSources(folder) {
  const paths = (await readdir(join(ROOT, folder), { recursive: true })).map((path) => path.replaceAll(sep, '/'))
  const wanted = paths.filter((path) => path.endsWith('.ts') && path !== GENERATED).sort()
  const read = async (path) => [path, await readFile(join(ROOT, folder, path), 'utf8')]
  return Object.fromEntries(await Promise.all(wanted.map(read)))
}

async function writeSources(folder, sources) {
  for (const [path, text] of Object.entries(sources)) {
    await mkdir(dirname(join(folder, path)), { recursive: true })
    await writeFile(join(folder, path), text)
  }
}

/** The sources of `assembly/` and `src/`, with the bug of a mutant if one is given. */
export async function sourcesWith(mutant) {
  const trees = { assembly: await readSources('assembly'), src: await readSources('src') }
  if (!mutant) return trees
  const [, tree, path] = mutant.file.match(/^(\w+)\/(.*)$/)
  const parts = trees[tree][path]?.split(mutant.find) ?? ['']
  if (parts.length !== 2) {
    throw new Error(`The mutant ${mutant.name} matches ${mutant.file} ${parts.length - 1} times, not once. Update it`)
  }
  trees[tree][path] = parts.join(mutant.replace)
  return trees
}

/**
 * The key cache gets four slots and wants every other miss from the first, as TINY_TABLES shrinks the engine's tables. Its slots
 * outlast a pool, so it also gets a way to start afresh, or a schedule would depend on those before it. A scenario
 * can also take the salt out of its hash, so that equal keys of different dicts collide.
 */
function withTinyCache(src) {
  let tiny = src['engine/key-cache.ts']
  for (const [name, value] of Object.entries({ SlotBits: 2, Admission: 2, Lead: 1 })) {
    if (!tiny.includes(`  ${name} = `)) throw new Error(`The key cache has no ${name} now`)
    tiny = tiny.replace(new RegExp(`(  ${name} =) \\d+`), `$1 ${value}`)
  }
  if (!tiny.includes('if (caches === 0) Cache =')) throw new Error('The key cache makes its slots in another way now')
  for (const salt of ['^ owner, Hash', 'hash = this.owner ^ (parent ? Math.imul(parent.entry, Hash.Golden) : 0)']) {
    if (!tiny.includes(salt)) throw new Error('The key cache salts its hash in another way now')
    tiny = tiny.replace(salt, salt.replace(/owner(?=,)|this.*/, '(isSalted ? $& : 0)'))
  }
  const reset = 'let isSalted\nexport function resetKeyCache(options) { caches = 0; isSalted = options.isSalted }'
  return { ...src, 'engine/key-cache.ts': `${tiny}\n${reset}\n` }
}

/** A scenario's few rows must take the pipeline. */
function withShortTables(src) {
  const parts = src['bulk/columns.ts'].split(/const needsSlices = .*/)
  if (parts.length !== 2) throw new Error('addColumns chooses the pipeline in another way now')
  return { ...src, 'bulk/columns.ts': parts.join('const needsSlices = true') }
}

/**
 * Half of the pools list one slot of a walk at a time. A tiny segment fills from its first slot, so a batch of two always
 * reaches past the slot that a renewed key would take, and a walk could never meet that key again.
 */
function withShortBatches(assembly) {
  const parts = assembly['table/walk.ts'].split('batchAt + BATCH_BYTES')
  if (parts.length !== 2) throw new Error('A walk ends its batches in another way now')
  const source = parts.join('batchAt + (load<i32>(SEEDS) & 16 ? 4 : BATCH_BYTES)')
  return { ...assembly, 'table/walk.ts': `import { POOL_SEEDS as SEEDS } from '../abi'; ${source}` }
}

async function compileInto(folder) {
  const { default: asc } = await import('assemblyscript/asc')
  const esbuild = await import('esbuild')
  for (const name of BUILD_FILES) await copyFile(join(ROOT, name), join(folder, name))
  const config = ['--config', join(folder, 'asconfig.json'), '--outFile', join(folder, 'engine.wasm')]
  // Nothing else is overridden, so the transform and the optimizer's passes are those of the release.
  const flags = ['--use', 'SCHEDULED=1', '--use', 'TINY_TABLES=1']
  const { error } = await asc.main([...config, ...flags], { stderr: process.stderr })
  if (error) throw error
  await esbuild.build({
    stdin: {
      contents: `export * from './src/index.ts'
        export { resetKeyCache } from './src/engine/key-cache.ts'
        export { readAndCheckAge } from './src/engine/once.ts'
        import * as abi from './assembly/abi.ts'
        import * as offsets from './assembly/layout.ts'
        export const layout = { ...abi, ...offsets }`,
      resolveDir: folder,
    },
    bundle: true,
    format: 'iife',
    globalName: 'facade',
    target: 'es2022',
    tsconfig: join(ROOT, 'tsconfig.json'),
    banner: { js: `export default function (${GLOBALS}) {` },
    footer: { js: 'return facade }' },
    outfile: join(folder, 'facade.js'),
  })
}

/** Returns the folder of a build, which has `engine.wasm`, `facade.js` and `sites.json`. */
export async function build(mutant) {
  const { assembly, src } = await sourcesWith(mutant)
  const { sources, sites } = instrument(withShortBatches(assembly))
  const tools = [fileURLToPath(import.meta.url), ...BUILD_FILES.map((name) => join(ROOT, name))]
  const inputs = JSON.stringify([sources, src, await Promise.all(tools.map((path) => readFile(path, 'utf8')))])
  const folder = join(BUILDS, createHash('sha256').update(inputs).digest('hex').slice(0, 16))
  if (existsSync(folder)) return folder
  await mkdir(BUILDS, { recursive: true })
  const pending = await mkdtemp(join(BUILDS, 'pending-'))
  try {
    await writeSources(join(pending, 'assembly'), sources)
    await writeSources(join(pending, 'src'), {
      ...withTinyCache(withShortTables(src)),
      // Every schedule uses the same memory, so the collections that ballast brings on would only cost time.
      'engine/ballast.ts': 'export function addPressure() {}\nexport function newBallast() {}\n',
      [GENERATED]: "export const LAYOUT = 'scheduled'\nexport const BINARY = ''\n",
    })
    await writeFile(join(pending, 'sites.json'), JSON.stringify(sites))
    await compileInto(pending)
    await rename(pending, folder)
  } catch (error) {
    await rm(pending, { recursive: true, force: true })
    // Another process may have made the same build meanwhile.
    if (!existsSync(folder)) throw error
  }
  return folder
}
