// Runs scenarios on module workers. This file is also its own worker.
import * as lib from '../../dist/index.js'
import { sampleDict } from './scenarios/saved.js'
import { runScenario, work } from './team.js'

export function run(name, platform) {
  return runScenario(name, lib, platform, (job, onReply, onError) => {
    const worker = new Worker(import.meta.url, { type: 'module', name: 'scenario' })
    worker.onmessage = ({ data }) => onReply(data)
    worker.onerror = ({ message }) => onError(new Error(message ?? 'The worker did not load'))
    worker.postMessage(job)
    return () => worker.terminate()
  })
}

/** The bytes of a sample that this browser has made, in an array. */
export function savedSample(parts) {
  return [...sampleDict(lib, parts).serialize()]
}

if (self.name === 'scenario') self.onmessage = async ({ data }) => postMessage(await work(lib, data))
