// A site to crawl, which notes how it is treated.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { setTimeout } from 'node:timers/promises'

/** Each page links to the first and to eight more. `visits` has the time of each request, and how many were open with it. */
export async function startSite({ pages, responseMs }) {
  const visits = []
  let open = 0
  const server = createServer(async (request, response) => {
    visits.push({ path: request.url, time: Date.now(), open: ++open })
    await setTimeout(responseMs)
    open--
    const page = Number(request.url.slice(1))
    const links = Array.from({ length: 8 }, (_, i) => `/${(page * 8 + i + 1) % pages}`)
    if (page >= 0 && page < pages) response.end(JSON.stringify(['/0', ...links]))
    else response.writeHead(404).end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return { url: `http://127.0.0.1:${server.address().port}/0`, visits, close: () => server.close() }
}
