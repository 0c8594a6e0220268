/**
 * Runs `make`, which makes pools, and returns its result and a function. That function runs another, and returns the
 * names of the engine's exports that it called in those pools.
 */
export function withEngineCalls(make) {
  const { Instance } = WebAssembly
  let names
  const recording = ([name, call]) => [
    name,
    (...args) => {
      names?.push(name)
      return call(...args)
    },
  ]
  WebAssembly.Instance = class {
    constructor(module, imports) {
      this.exports = Object.fromEntries(Object.entries(new Instance(module, imports).exports).map(recording))
    }
  }
  const callsIn = (run) => {
    const calls = []
    names = calls
    run()
    names = undefined
    return calls
  }
  try {
    return [make(), callsIn]
  } finally {
    WebAssembly.Instance = Instance
  }
}
