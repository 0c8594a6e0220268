// Only compiled, against the types of the real hosts.
import fastifyRateLimit from '@fastify/rate-limit'
import { rateLimit, type Store } from 'express-rate-limit'
import { fastify } from 'fastify'
import { Keyv, type KeyvStoreAdapter } from 'keyv'
import { Keyv as Keyv6 } from 'keyv-6'
import { type OpenMetricsContentType, Registry, register } from 'prom-client'
import { Counter, counter, DefaultDict, histogram, json, text } from 'shared-defaultdict'
import { SharedStore } from 'shared-defaultdict/express-rate-limit'
import { sharedStore } from 'shared-defaultdict/fastify-rate-limit'
import { KeyvShared } from 'shared-defaultdict/keyv'
import { type ExposeOptions, expose } from 'shared-defaultdict/prom-client'

const hits = new Counter({ ttl: Infinity })
const texts = new DefaultDict(text(), { ttl: Infinity })
const metric: ExposeOptions = { name: 'name', help: 'Help.', labels: ['a'] }

rateLimit({ store: new SharedStore(hits, { prefix: 'login' }) satisfies Store })
fastify().register(fastifyRateLimit, { max: 1, store: sharedStore(hits, { perProcess: true }) })
new Keyv({ store: new KeyvShared(texts) satisfies KeyvStoreAdapter })
new Keyv6({ store: new KeyvShared(texts) })
expose(register, hits, metric)
expose(register, hits, { ...metric, labels: [], type: 'gauge' })
expose(new Registry<OpenMetricsContentType>(), hits, metric)
expose(new Registry(), new Counter({ keys: 'number' }), metric)
expose(register, new DefaultDict(counter()), metric)
expose(register, new DefaultDict(histogram({ bounds: [1] })), metric)

// @ts-expect-error A limiter needs a counter.
new SharedStore(texts)
// @ts-expect-error Its keys are strings.
sharedStore(new Counter({ keys: 'number' }))
// @ts-expect-error Keyv stores text.
new KeyvShared(new DefaultDict(json<number>()))
// @ts-expect-error The registry comes first.
expose(hits, register, metric)
