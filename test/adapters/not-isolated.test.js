import { expect, test } from 'vitest'
import { spawn } from '../support/workers.js'

test('the stores work where there is no SharedArrayBuffer, as on a page that is not isolated', async () => {
  const { result } = spawn(undefined, async ({ lib, assert, load }) => {
    delete globalThis.SharedArrayBuffer
    const { KeyvShared } = await load('shared-defaultdict/keyv')
    const { SharedStore } = await load('shared-defaultdict/express-rate-limit')
    const texts = new lib.DefaultDict(lib.text(), { ttl: Infinity })
    assert.throws(() => texts.share(), { code: 'ERR_NOT_ISOLATED' })
    const cache = new KeyvShared(texts)
    await cache.set('key', 'text', 3_600_000)
    const uses = [await cache.get('key'), await cache.delete('key'), await cache.has('key')]
    const hits = new lib.Counter({ ttl: Infinity })
    for (const store of [new SharedStore(hits), new SharedStore(hits)])
      uses.push((await store.increment('a')).totalHits)
    return uses
  })
  expect(await result).toEqual(['text', true, false, 1, 1])
})
