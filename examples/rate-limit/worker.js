import { createHash } from 'node:crypto'
import { workerData } from 'piscina'
import { attach } from 'shared-defaultdict'
import { take } from './limiter.js'

const hits = attach(workerData.handle)

export default function respond({ address, url }) {
  const wait = take(hits, address, workerData.limit)
  if (wait) return { status: 429, headers: { 'retry-after': Math.ceil(wait / 1000) }, body: 'Too many requests\n' }
  return { status: 200, body: `${createHash('sha256').update(url).digest('hex')}\n` }
}
