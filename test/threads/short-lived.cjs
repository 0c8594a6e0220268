// Writes, keeps a lock, and then exits or works on until it is terminated. CommonJS, which starts sooner.
const { parentPort, workerData } = require('node:worker_threads')
const { attach } = require('shared-defaultdict')

const { handles, index } = workerData
const [counts, locks] = handles.map((handle) => attach(handle))
locks.lockSync('k')
counts.add('workers')
counts.add(`mine-${index}`)
counts.delete(`mine-${index}`)
parentPort.postMessage('written')
while (index % 2) counts.add('workers', 0)
