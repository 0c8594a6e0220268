// Prints what loading the library changed or touched, and then what its first use did.
import { createRequire } from 'node:module'

if (process.argv[2] === 'without-node') delete process.versions.node

const touched = new Set()
for (const name of ['WebAssembly', 'crypto', 'TextDecoder', 'TextEncoder', 'atob', 'FinalizationRegistry']) {
  const value = globalThis[name]
  Object.defineProperty(globalThis, name, { get: () => touched.add(name) && value })
}
const state = () => [...Reflect.ownKeys(globalThis), ...process.eventNames()].map(String)
const before = new Set(state())
const changes = () => [...touched, ...state().filter((name) => !before.has(name))]

const { Counter } = await import('shared-defaultdict')
createRequire(import.meta.url)('shared-defaultdict')
for (const host of ['express-rate-limit', 'fastify-rate-limit', 'keyv', 'prom-client']) {
  await import(`shared-defaultdict/${host}`)
  createRequire(import.meta.url)(`shared-defaultdict/${host}`)
}
const byLoading = changes()
new Counter()
console.log(JSON.stringify({ byLoading, byUse: changes(), listeners: process.listenerCount('worker') }))
