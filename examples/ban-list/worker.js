import { workerData } from 'piscina'
import { attach } from 'shared-defaultdict'
import { screen } from './bans.js'

const bans = attach(workerData)

export default function respond({ address, url }) {
  const verdict = screen(bans, address, url.split('?')[0])
  if (verdict === 'allowed') return { status: 200, body: 'Welcome\n' }
  return { status: 403, body: verdict === 'banned' ? 'You are banned from now on\n' : 'You are banned\n', verdict }
}
