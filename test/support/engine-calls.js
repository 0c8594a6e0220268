import { readFileSync } from 'node:fs'

const read = (name) => readFileSync(new URL(`../../build/${name}`, import.meta.url))
const shortNames = JSON.parse(read('short-names.json'))
const exported = WebAssembly.Module.exports(new WebAssembly.Module(read('engine.wasm')))
const realNames = new Map(exported.map(({ name }) => [shortNames[name] ?? name, name]))

/** The exports of the embedded engine, under the names that they have in its source. */
export const byRealName = (exports) =>
  Object.fromEntries(Object.entries(exports).map(([name, call]) => [realNames.get(name), call]))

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
      names?.push(realNames.get(name))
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

/** Runs `make`, which makes a pool, and returns the exports of its instance. */
export function firstEngineOf(make) {
  const { Instance } = WebAssembly
  const made = []
  WebAssembly.Instance = new Proxy(Instance, { construct: (_, args) => made[made.push(new Instance(...args)) - 1] })
  try {
    make()
    return made[0].exports
  } finally {
    WebAssembly.Instance = Instance
  }
}
