// Users' tests make randomness repeatable, on the main thread and in workers.
const STUBS = {
  zeros: () => (array) => array.fill(0),
  'one constant': () => (array) => array.fill(42),
  'one seed': () => {
    let state = 1
    return (array) => {
      for (let i = 0; i < array.length; i++) {
        state = (Math.imul(state, 1664525) + 1013904223) | 0
        array[i] = state
      }
      return array
    }
  },
  'a function that returns nothing': () => () => {},
}

/** Runs `fn` with `crypto`, `Math.random` and the clocks stubbed. */
function stubbed(stub, fn) {
  const stubs = [
    [crypto, 'getRandomValues', STUBS[stub]()],
    [crypto, 'randomUUID', () => '00000000-0000-4000-8000-000000000000'],
    [Math, 'random', () => 0],
    [Date, 'now', () => 0],
    [performance, 'now', () => 0],
    [performance, 'timeOrigin', 0],
  ]
  const before = stubs.map(([object, name]) => Object.getOwnPropertyDescriptor(object, name))
  for (const [object, name, value] of stubs) Object.defineProperty(object, name, { value, configurable: true })
  try {
    return fn()
  } finally {
    for (const [i, [object, name]] of stubs.entries()) {
      if (before[i]) Object.defineProperty(object, name, before[i])
      else delete object[name]
    }
  }
}

function twoCounters(lib, maker) {
  return [0, 1].map((i) => {
    const counts = new lib.Counter({ maxBytes: 2 ** 20 })
    counts.add(`${maker}-${i}`)
    return counts.share()
  })
}

function withStub(stub) {
  return {
    async main({ lib, start }) {
      const handles = stubbed(stub, () => twoCounters(lib, 'main'))
      const team = start(2, { handles, stub })
      await team.meet()
      const threads = handles.map((handle) => lib.attach(handle).pool.stats().threads)
      await team.meet()
      const all = [handles, ...(await team.results)].flat()
      return { threads, contents: all.map((handle) => lib.attach(handle).mostCommon().flat().join()) }
    },
    worker({ lib, data, index, meet }) {
      return stubbed(data.stub, () => {
        const own = twoCounters(lib, index)
        for (const handle of data.handles) lib.attach(handle).add('workers')
        meet()
        meet()
        return own
      })
    },
    expected: () => ({
      threads: [3, 3],
      contents: ['workers,2,main-0,1', 'workers,2,main-1,1', '0-0,1', '0-1,1', '1-0,1', '1-1,1'],
    }),
  }
}

export const identity = Object.fromEntries(
  Object.keys(STUBS).map((stub) => [`pools and threads stay apart when randomness is ${stub}`, withStub(stub)]),
)
