/** How many of two listeners get this message by a broadcast. Some platforms refuse shared memory there. */
async function receiversOf(message) {
  const name = `broadcast ${Math.random()}`
  const [sender, ...listeners] = [0, 1, 2].map(() => new BroadcastChannel(name))
  let receivers = 0
  const ends = listeners.map(
    (listener) =>
      new Promise((resolve) => {
        listener.onmessage = ({ data }) => (data === 'end' ? resolve() : receivers++)
      }),
  )
  try {
    sender.postMessage(message)
  } catch {}
  sender.postMessage('end')
  await Promise.all(ends)
  for (const channel of [sender, ...listeners]) channel.close()
  return receivers
}

export const pools = {
  'a broadcast of a handle reaches as many listeners as one of its memory': {
    async main({ lib }) {
      const handle = new lib.Counter().share()
      return (await receiversOf({ memory: handle.memory })) - (await receiversOf(handle))
    },
    expected: () => 0,
  },

  '1,000 dicts live in one pool, and a worker attaches to each': {
    async main({ lib, start }) {
      const pool = new lib.Pool()
      const dicts = Array.from({ length: 1000 }, () => new lib.Counter({ pool }))
      const handles = dicts.map((dict) => dict.share())
      const team = start(2, handles)
      await team.meet()
      for (const [i, dict] of dicts.entries()) dict.add('key', i)
      const { threads } = pool.stats()
      await team.meet()
      await team.results
      return { wrong: dicts.flatMap((dict, i) => (dict.count('key') === 3 * i ? [] : i)), threads }
    },
    worker({ lib, data, meet }) {
      const dicts = data.map((handle) => lib.Counter.attach(handle))
      meet()
      for (const [i, dict] of dicts.entries()) dict.add('key', i)
      meet()
    },
    expected: () => ({ wrong: [], threads: 3 }),
  },

  'a worker that is terminated in the middle of its writes stops no one': {
    async main({ lib, start }) {
      const counts = new lib.Counter()
      const team = start(1, counts.share())
      while (counts.count('key-999') < 3) await team.pause()
      await team.terminate()
      const keys = Array.from({ length: 20_000 }, (_, i) => `main-${i}`)
      counts.addAll(keys)
      team.stop()
      return counts.drain().filter(([key, count]) => key.startsWith('main-') && count === 1).length
    },
    worker({ lib, data, stopped }) {
      const counts = lib.Counter.attach(data)
      const text = Array.from({ length: 1000 }, (_, i) => `key-${i}`).join(' ')
      while (!stopped()) counts.addTokens(text)
    },
    expected: () => 20_000,
  },
}
