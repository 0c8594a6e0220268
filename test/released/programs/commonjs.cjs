// This CommonJS program counts with a CommonJS worker and with the ES module, and prints the counts and its exports.
const { once } = require('node:events')
const { isMainThread, Worker, workerData } = require('node:worker_threads')
const lib = require('shared-defaultdict')

async function main() {
  const counts = new lib.Counter()
  counts.add('main')
  await once(new Worker(__filename, { workerData: counts.share() }), 'exit')
  const esm = await import('shared-defaultdict')
  esm.attach(counts.share()).add('esm')
  const functions = Object.keys(lib).filter((name) => typeof lib[name] === 'function')
  console.log(JSON.stringify({ counts, functions }))
}

if (isMainThread) main()
else lib.attach(workerData).addTokens('worker worker')
