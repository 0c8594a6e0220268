const { parentPort } = require('node:worker_threads')

parentPort.on('message', (handle) => {
  require('shared-defaultdict').attach(handle).lockSync('row')
  parentPort.postMessage('held')
})
