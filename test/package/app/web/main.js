import { wrap } from 'comlink'
import { attach, Counter } from 'shared-defaultdict'

async function main() {
  const attacher = wrap(new Worker(new URL('./only-attach.js', import.meta.url), { type: 'module' }))
  const nester = wrap(new Worker(new URL('./only-nested.js', import.meta.url), { type: 'module' }))
  const hits = new Counter()
  const routes = await nester()
  const counted = attacher(hits.share(), routes)
  for (let i = 0; i < 10_000; i++) hits.add('hit')
  await counted
  return { hits, routes: attach(routes) }
}

main()
  .then(JSON.stringify, String)
  .then((text) => {
    document.body.appendChild(document.createElement('output')).textContent = text
  })
