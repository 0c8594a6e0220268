// A real Redis on loopback that can be killed and started again, and a proxy to it that can lose a reply.
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { createClient } from 'redis'
import { onTestFinished } from 'vitest'
import { tempFolder } from './run.js'

const HOST = '127.0.0.1'

const hasRedis = !spawnSync('redis-server', ['--version']).error

async function listen(server) {
  await once(server.listen(0, HOST), 'listening')
  return server.address().port
}

export async function startRedis() {
  const placeholder = createServer()
  const port = await listen(placeholder)
  await once(placeholder.close(), 'close')
  const settings = { bind: HOST, port, dir: tempFolder(), save: '', appendonly: 'yes', appendfsync: 'always' }
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)])
  let child
  let closed

  function start() {
    child = spawn('redis-server', args)
    closed = once(child, 'close')
    return new Promise((resolve, reject) => {
      let log = ''
      child.stdout.on('data', (chunk) => {
        log += chunk
        if (log.includes('Ready to accept connections')) resolve()
      })
      closed.then(() => reject(new Error(`redis-server did not start: ${log}`)), reject)
    })
  }

  async function kill() {
    child.kill('SIGKILL')
    await closed
  }

  /** Runs `fn` on a connection of its own, since none outlives a kill. */
  async function withClient(fn, login) {
    const client = await createClient({ ...login, socket: { host: HOST, port, reconnectStrategy: false } }).connect()
    try {
      return await fn(client)
    } finally {
      client.destroy()
    }
  }

  onTestFinished(kill)
  await start()
  return { port, start, kill, withClient }
}

/** Skips the tests of a suite without redis-server, or fails them if REQUIRE_TOOLS is 1. */
export function needRedis({ skip }) {
  if (hasRedis) return
  if (process.env.REQUIRE_TOOLS === '1') throw new Error('redis-server is not installed, and REQUIRE_TOOLS is 1')
  console.warn('Skipped a test of the Redis recipe: redis-server is not installed')
  skip('redis-server is not installed')
}

export async function totalsIn(client) {
  return new Map(Object.entries(await client.hGetAll('words')).map(([word, count]) => [word, Number(count)]))
}

/** After `loseReply()`, the next script reaches Redis and runs, and the connection is cut in place of its reply. */
export async function startProxy(redisPort) {
  let onLost
  const server = createServer((client) => {
    const redis = connect(redisPort, HOST)
    let losing = false
    const cut = () => {
      client.destroy()
      redis.destroy()
    }
    client.on('data', (chunk) => {
      losing ||= onLost !== undefined && chunk.includes('\r\nEVAL\r\n')
      redis.write(chunk)
    })
    redis.on('data', (chunk) => {
      if (!losing || chunk.includes('PONG')) return client.write(chunk)
      cut()
      onLost()
      onLost = undefined
    })
    for (const socket of [client, redis]) socket.on('error', cut).on('close', cut)
  })
  onTestFinished(() => void server.close())
  const loseReply = () =>
    new Promise((resolve) => {
      onLost = resolve
    })
  return { url: `redis://${HOST}:${await listen(server)}`, loseReply }
}
