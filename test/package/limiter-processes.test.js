import { expect, inject, test } from 'vitest'
import { installed, run } from './support/commands.js'

/** `variables` and `places` are lists with spaces between their items. */
async function setUpIn(places, variables = '', node = process.execPath) {
  const args = `${variables} NODE adapters/set-up-in.js ${places}`.trim().split(' ')
  return JSON.parse(await run(inject('app'), 'env', ...args.map((each) => (each === 'NODE' ? node : each))))
}

const both = (outcome) => [outcome, outcome]
const ACCEPTED = { plain: both('accepted'), perProcess: both('accepted') }
const refusedBy = (manager) => ({
  ...ACCEPTED,
  plain: both(expect.stringMatching(`^TypeError: .*worker process of ${manager}.*no memory.*perProcess: true`)),
})

const NODES = [
  ['this Node', process.execPath],
  ['the newest Node', installed('node/bin/node')],
]

test.each([...NODES, ['the oldest Node', installed('node-oldest/bin/node')]])(
  "%s refuses a limiter in a cluster's worker, and in no other process or thread",
  async (_, node) => {
    expect(await setUpIn('cluster', '', node)).toEqual(refusedBy('node:cluster'))
    for (const places of ['', 'thread', 'fork', 'fork thread', 'cluster fork thread']) {
      expect(await setUpIn(places, '', node), places).toEqual(ACCEPTED)
    }
  },
)

test.runIf(process.platform === 'linux').each(NODES)(
  "%s refuses it on a thread of a cluster's worker",
  async (_, node) => {
    for (const places of ['cluster thread', 'cluster thread thread']) {
      expect(await setUpIn(places, '', node), places).toEqual(refusedBy('node:cluster'))
    }
  },
)

test.each([
  ['in cluster mode', 'pm_id=0 NODE_APP_INSTANCE=0 exec_mode=cluster_mode instances=4', refusedBy('PM2')],
  ['with its own instance_var', 'pm_id=3 exec_mode=cluster_mode', refusedBy('PM2')],
  ['as one of several forks', 'pm_id=0 NODE_APP_INSTANCE=0 exec_mode=fork_mode instances=2', refusedBy('PM2')],
  ['as a fork that was added later', 'pm_id=1 NODE_APP_INSTANCE=1 exec_mode=fork_mode', refusedBy('PM2')],
  ['as the only fork', 'pm_id=2 NODE_APP_INSTANCE=0 exec_mode=fork_mode instances=1', ACCEPTED],
])('the variables that PM2 gives a process %s decide on each of its threads', async (_, variables, outcome) => {
  for (const places of ['', 'thread']) expect(await setUpIn(places, variables)).toEqual(outcome)
})

test('Deno accepts a limiter with no right to read the environment', async () => {
  const output = await run(inject('app'), installed('.bin/deno'), 'run', '--allow-read', 'adapters/set-up-in.js')
  expect(JSON.parse(output)).toEqual(ACCEPTED)
})
