// Writes a key of its own, and then races the other workers over one key, which must always be whole or absent.
import assert from 'node:assert/strict'
import { workerData } from 'node:worker_threads'
import { attach } from 'shared-defaultdict'
import { KeyvShared } from 'shared-defaultdict/keyv'

const { Keyv } = await import(workerData.host)
const store = new KeyvShared(attach(workerData.handle))
const cache = new Keyv({ store, namespace: 'jobs', throwOnErrors: true })
await cache.set(workerData.name, { done: true })
for (let i = 0; i < 1000; i++) {
  await cache.set('raced', 'whole')
  assert(['whole', undefined].includes(await cache.get('raced')))
  await cache.delete('raced')
}
