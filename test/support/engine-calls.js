/** Runs `make`, and returns its result. Each engine that it starts is what `instantiate` returns for the module and imports. */
export function withEngines(instantiate, make) {
  const { Instance } = WebAssembly
  WebAssembly.Instance = new Proxy(Instance, {
    construct: (_, [module, imports]) => instantiate(module, imports, Instance),
  })
  try {
    return make()
  } finally {
    WebAssembly.Instance = Instance
  }
}

/**
 * Runs `make`, which makes pools, and returns its result and a function. That function runs another, and returns the
 * names of the engine's exports that it called in those pools.
 */
export function withEngineCalls(make) {
  let names
  const recording = ([name, call]) => [
    name,
    (...args) => {
      names?.push(name)
      return call(...args)
    },
  ]
  const instantiate = (module, imports, Instance) => ({
    exports: Object.fromEntries(Object.entries(new Instance(module, imports).exports).map(recording)),
  })
  const callsIn = (run) => {
    const calls = []
    names = calls
    run()
    names = undefined
    return calls
  }
  return [withEngines(instantiate, make), callsIn]
}

/** Runs `make`, which makes a pool, and returns the exports of its instance. */
export function firstEngineOf(make) {
  const made = []
  withEngines((module, imports, Instance) => made[made.push(new Instance(module, imports)) - 1], make)
  return made[0].exports
}
