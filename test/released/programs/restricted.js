// This program takes one ability from the platform before it loads the library, and prints what each call then gives.
import { createContext, runInContext } from 'node:vm'

function limitMemories(maxPages) {
  WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
    construct(Memory, [descriptor]) {
      if (descriptor.maximum > maxPages) throw new RangeError('WebAssembly.Memory(): could not allocate memory')
      return new Memory(descriptor)
    },
  })
}

const PLATFORMS = {
  // A page that is not cross-origin isolated can make a shared Wasm memory, but has no such global.
  'not isolated': {
    restrict() {
      delete globalThis.SharedArrayBuffer
      globalThis.crossOriginIsolated = false
    },
    calls: ({ Counter, Interner, KeyedLock }) => ({
      addTokens: () => new Counter().addTokens('a b'),
      withLock: () => new KeyedLock().withLock('a', () => 'held'),
      shareCounter: () => new Counter().share(),
      shareLocks: () => new KeyedLock().share(),
      shareInterner: () => new Interner().share(),
    }),
  },
  // V8 refuses to compile in this context through the same check that a content security policy uses.
  'no Wasm': {
    restrict() {
      globalThis.WebAssembly = runInContext('WebAssembly', createContext({}, { codeGeneration: { wasm: false } }))
    },
    calls: ({ Counter, Pool }) => ({ counter: () => new Counter(), pool: () => new Pool() }),
  },
  'main thread': {
    restrict() {
      Atomics.wait = () => {
        throw new TypeError('Atomics.wait cannot be called in this context')
      }
    },
    calls({ DefaultDict, int, KeyedLock, mutex, once, struct }) {
      const locks = new KeyedLock()
      const { lock, cached } = new DefaultDict(struct({ lock: mutex(), cached: once(int()) })).get('a')
      return {
        lockSync: () => locks.lockSync('a'),
        lockAllSync: () => locks.lockAllSync(['a']),
        withLockSync: () => locks.withLockSync('a', () => 1),
        fieldLockSync: () => lock.lockSync(),
        computeSync: () => cached.computeSync(() => 1),
        withLock: () => Promise.all([1, 2].map((n) => locks.withLock('a', async () => n))),
        tryLock: () => lock.tryLock().abandoned,
        compute: () => cached.compute(() => 2),
      }
    },
  },
  'no memory': {
    restrict: () => limitMemories(0),
    calls: ({ Counter, Pool }) => ({ counter: () => new Counter(), pool: () => new Pool() }),
  },
  'memories of 256 MiB': {
    restrict: () => limitMemories(4096),
    calls: ({ Counter, Pool }) => ({
      add: () => new Counter().add('a'),
      defaultFits: () => new Pool().stats().maxBytes <= 2 ** 28,
      larger: () => new Pool({ maxBytes: 2 ** 29 }),
    }),
  },
}

const { restrict, calls } = PLATFORMS[process.argv[2]]
restrict()
const results = {}
for (const [name, call] of Object.entries(calls(await import('shared-defaultdict')))) {
  try {
    results[name] = await call()
  } catch (error) {
    results[name] = error.code ?? String(error)
  }
}
console.log(JSON.stringify(results))
