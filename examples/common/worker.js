import { workerData } from 'piscina'
import { attach } from 'shared-defaultdict'
import { runTask } from './tasks.js'

const job = { ...workerData, dict: attach(workerData.dict), progress: attach(workerData.progress) }

export default function run(task) {
  return runTask(task, job).catch((error) => {
    // An Error would reach the main thread without its code and its other properties.
    throw { ...error, name: error.name, message: error.message }
  })
}
