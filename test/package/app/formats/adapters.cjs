// Uses every adapter with each pair of formats: one for the library, and one for the adapter.
const { Registry } = require('prom-client')

const loaders = [(name) => import(name), require]

async function use(loadLibrary, load) {
  const { Counter, DefaultDict, text } = await loadLibrary('shared-defaultdict')
  const { SharedStore } = await load('shared-defaultdict/express-rate-limit')
  const { sharedStore } = await load('shared-defaultdict/fastify-rate-limit')
  const { KeyvShared } = await load('shared-defaultdict/keyv')
  const { expose } = await load('shared-defaultdict/prom-client')
  const hits = new Counter({ ttl: Infinity })
  const cache = new KeyvShared(new DefaultDict(text(), { ttl: Infinity }))
  const registry = new Registry()
  expose(registry, hits, { name: 'hits', help: 'Hits.', labels: ['client'] })
  await cache.set('key', 'text')
  const Store = sharedStore(hits, { prefix: 'both' })
  return {
    express: (await new SharedStore(hits, { prefix: 'both' }).increment('a')).totalHits,
    fastify: await new Promise((done) => new Store({}).incr('a', (_, { current }) => done(current), 60_000, 9)),
    keyv: await cache.get('key'),
    prometheus: (await registry.getMetricsAsJSON())[0].values[0].value,
  }
}

Promise.all(loaders.flatMap((first) => loaders.map((second) => use(first, second)))).then((results) =>
  console.log(JSON.stringify(results)),
)
