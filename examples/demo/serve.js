// `npm run demo`. The PORT variable chooses another port; 0 is any free one.
import { existsSync } from 'node:fs'
import { serve } from './server.js'

function fail(message) {
  console.error(message)
  process.exit(1)
}

const dist = new URL('../../dist/', import.meta.url)
if (!existsSync(new URL('index.js', dist))) fail('The library is not built. Run `npm run build` first.')

const port = process.env.PORT || '8080'
if (!/^\d+$/.test(port) || port > 65535) fail(`PORT must be a number from 0 to 65535, but is ${JSON.stringify(port)}.`)

const mounts = { '/': new URL('./page/', import.meta.url), '/dist/': dist }
for (const name of ['csv.js', 'formats.js', 'sales.js']) {
  mounts[`/common/${name}`] = new URL(`../common/${name}`, import.meta.url)
}
const { url } = await serve(mounts, { port: Number(port) }).catch((error) =>
  fail(`Cannot serve on port ${port} (${error.code}). Set PORT to another.`),
)
console.log(`The demo is at ${url} (Ctrl+C stops it)`)
