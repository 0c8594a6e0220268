import { inputOf } from '../inputs.js'
import { sideOf } from '../sides/index.js'

let loaded
let input

async function handle({ load, name, baseline, shared }) {
  if (load) {
    loaded = { spec: load.spec, part: load.part, parts: load.parts }
    input = inputOf(load.spec, load.text, load.part, load.parts)()
  } else if (name) {
    const side = await sideOf(name, baseline)
    const table = side.open ? side.open(shared) : side.create(loaded.spec)
    // Keeps the optimized code alive, as in compare.js.
    loaded.spare ??= side.open ? table : side.create(loaded.spec)
    await side.run(table, input, loaded.part, loaded.parts)
    return side.post?.(table)
  } else globalThis.gc?.()
}

if (typeof self === 'undefined') {
  import('node:worker_threads').then(({ parentPort }) => {
    parentPort.on('message', async (message) => parentPort.postMessage(await handle(message)))
  })
} else self.onmessage = async ({ data }) => self.postMessage(await handle(data))
