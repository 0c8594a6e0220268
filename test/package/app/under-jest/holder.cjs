const { parentPort, workerData } = require('node:worker_threads')

require('shared-defaultdict').attach(workerData).lockSync('row')
parentPort.postMessage('held')
setInterval(() => {}, 1000)
