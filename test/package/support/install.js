// Packs the library and installs it in a copy of `app/`, outside the checkout.
import { cpSync, mkdtempSync, readdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import buildIfStale from '../../support/build.js'
import { checkout, installed, run } from './commands.js'

/** The packages that the programs in `app/` use beside the library. */
const BESIDE = [
  ...['comlink', 'jsdom', 'piscina', 'tinypool', 'vue', '@types'],
  ...['express', 'express-rate-limit', 'fastify', '@fastify', 'keyv', 'keyv-6', 'prom-client'],
]

export async function installApp(folder, source) {
  cpSync(new URL('../app', import.meta.url), folder, { recursive: true })
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ name: 'app', private: true, type: 'module' }))
  await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source)
}

export default async function setup({ provide }) {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'package-checks-')))
  buildIfStale()
  await run(checkout, 'npm', 'pack', '--ignore-scripts', '--pack-destination', scratch)
  const tarball = join(scratch, readdirSync(scratch)[0])
  const app = join(scratch, 'app')
  await installApp(app, tarball)
  for (const name of BESIDE) symlinkSync(installed(name), join(app, 'node_modules', name))
  cpSync(join(checkout, 'test/platforms'), join(app, 'platforms'), { recursive: true })
  provide('scratch', scratch)
  provide('tarball', tarball)
  provide('app', app)
  return () => rmSync(scratch, { recursive: true })
}
