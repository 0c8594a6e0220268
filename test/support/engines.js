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

/** Runs `make`, which makes a pool, and returns the exports of its instance. */
export function firstEngineOf(make) {
  const made = []
  withEngines((module, imports, Instance) => made[made.push(new Instance(module, imports)) - 1], make)
  return made[0].exports
}
