// Preloaded into an example. Kills it just before its file operation number KILL_AT, counted from its first output.
import { createHook } from 'node:async_hooks'

let left = Number(process.env.KILL_AT)
const hook = createHook({
  init(_id, type) {
    if (/^(FSREQ|FILEHANDLECLOSE)/.test(type) && --left === 0) process.kill(process.pid, 'SIGKILL')
  },
})

const { log } = console
console.log = (line) => {
  log(line)
  hook.enable()
}
