import { once } from 'node:events'
import { get } from 'node:http'
import { text } from 'node:stream/consumers'

/** Asks an example's server for a URL, from a loopback address. */
export async function request(url, localAddress) {
  const [response] = await once(get(url, { localAddress, agent: false }), 'response')
  const { 'retry-after': retryAfter, 'x-thread': thread } = response.headers
  return { status: response.statusCode, retryAfter, thread, body: await text(response) }
}
