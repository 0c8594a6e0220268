// Tests run the built package, so each run of them starts here.
import { execSync } from 'node:child_process'
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('../../', import.meta.url))
const FOLDERS = ['assembly', 'src']
const SETTINGS = ['asconfig.json', 'astransform.js', 'package.json', 'tsconfig.json', 'tsup.config.js']
/** The declarations are written last, and only if the source has no type error. */
const OUTPUTS = ['build/engine.wasm', 'dist/index.d.ts', 'dist/adapters/keyv.d.ts']

const changedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0
const pathsIn = (folder) => readdirSync(join(root, folder), { recursive: true }).map((path) => join(folder, path))

/** Builds, unless the last build is newer than all that goes into it. */
export default function buildIfStale() {
  const sources = FOLDERS.flatMap(pathsIn).filter((path) => /(?<!\.generated)\.[jt]s$/.test(path))
  const isStale = Math.max(...[...sources, ...SETTINGS].map(changedAt)) > Math.min(...OUTPUTS.map(changedAt))
  if (isStale) execSync('npm run build', { cwd: root, stdio: 'inherit' })
}
