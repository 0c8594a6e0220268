import { Counter, DefaultDict, text } from 'shared-defaultdict'
import { SharedStore } from 'shared-defaultdict/express-rate-limit'
import { sharedStore } from 'shared-defaultdict/fastify-rate-limit'
import { KeyvShared } from 'shared-defaultdict/keyv'
import { expect, test } from 'vitest'

const PARTS = ['', 'a', ':', '"', '\\', '[']
const WORDS = [...new Set(PARTS.flatMap((first) => PARTS.map((second) => first + second)))]

test('no two pairs of a prefix or route and a key meet, even if a client sends a stored key as its own', async () => {
  const hits = new Counter({ ttl: Infinity })
  const steps = WORDS.flatMap((word) => {
    const express = new SharedStore(hits, { prefix: word })
    const fastify = new (sharedStore(hits, { prefix: word }))({})
    const routes = ['/', '/a', '/a'].map((url) => fastify.child({ routeInfo: { method: 'GET', url } }))
    const unnamed = new SharedStore(hits)
    const stores = [express, unnamed].map((store) => (key) => store.increment(key))
    return [...stores, ...routes.map((route) => (key) => route.incr(key, () => {}, 3_600_000, 9))]
  })
  for (const step of steps) for (const key of WORDS) await step(key)
  expect(hits.size).toBe(steps.length * WORDS.length)
  const forged = [...hits.keys()].filter((key) => !WORDS.includes(key))
  for (const key of forged) await steps[0](key)
  expect(hits.mostCommon(1)[0][1]).toBe(1)
})

test('a namespace walks and clears exactly its own keys', async () => {
  const texts = new DefaultDict(text(), { ttl: Infinity })
  const stores = WORDS.map((namespace) => Object.assign(new KeyvShared(texts), { namespace }))
  for (const store of stores) for (const key of WORDS) await store.set(key, `in ${store.namespace}`)
  for (const [i, store] of stores.entries()) {
    const seen = new Map()
    for await (const [key, value] of store.iterator()) seen.set(key, value)
    expect(seen).toEqual(new Map(WORDS.map((key) => [key, `in ${store.namespace}`])))
    await store.clear()
    expect(texts.size).toBe((WORDS.length - i - 1) * WORDS.length)
  }
})

test('a key that is no string counts as its text', async () => {
  const hits = new Counter({ ttl: Infinity })
  const store = new SharedStore(hits, { prefix: '' })
  for (const key of [17, '17', undefined]) await store.increment(key)
  expect({ ...hits.toJSON() }).toEqual({ 17: 2, undefined: 1 })
})
