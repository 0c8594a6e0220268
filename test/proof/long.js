// The long run: a million schedules, then the slow cases of test/limits/. Arguments go to schedules.js.
import { spawnSync } from 'node:child_process'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const cwd = fileURLToPath(new URL('../../', import.meta.url))
const tool = (name, file) => join(dirname(createRequire(import.meta.url).resolve(`${name}/package.json`)), file)

function passes(args, env) {
  return spawnSync(process.execPath, args, { cwd, stdio: 'inherit', env: { ...process.env, ...env } }).status === 0
}

const results = [
  passes(['test/proof/schedules.js', '--count', '1000000', ...process.argv.slice(2)]),
  // The limits run on the built package.
  passes(['assembly/embed.js']) &&
    passes([tool('tsup', 'dist/cli-default.js')]) &&
    passes([tool('vitest', 'vitest.mjs'), 'run', 'test/limits', '--no-file-parallelism'], { LONG: '1' }),
]
process.exitCode = results.every(Boolean) ? 0 : 1
