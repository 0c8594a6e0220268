// Runs the server example, and terminates one of its threads at each message.
import { setTimeout } from 'node:timers/promises'
import { serve } from '../../examples/server/threads.js'

const { url, workers } = await serve(JSON.parse(process.argv[2]))
const threads = workers.size
process.send({ url, threads })
process.on('disconnect', () => process.exit())
process.on('message', async () => {
  const [oldest] = workers
  await oldest.terminate()
  while (workers.size < threads) await setTimeout(5)
  process.send('replaced')
})
