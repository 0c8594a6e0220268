import { once } from 'node:events'
import { get } from 'node:http'
import { text } from 'node:stream/consumers'

// macOS has only one loopback address.
export const ADDRESSES = process.platform === 'darwin' ? ['127.0.0.1'] : ['127.0.0.1', '127.0.0.2']

/** Asks an example's server for a URL, from one of those addresses. */
export async function request(url, localAddress) {
  const [response] = await once(get(url, { localAddress, agent: false }), 'response')
  return { status: response.statusCode, retryAfter: response.headers['retry-after'], body: await text(response) }
}
