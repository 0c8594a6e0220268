// Whether this process is one of several that serve one program. Node's modules are reached without an import, which
// bundlers for browsers would trip over.

interface BuiltinModules {
  'node:cluster': { isWorker: boolean }
  'node:fs': { readFileSync(path: string, encoding: 'latin1'): string }
  'node:worker_threads': { isMainThread: boolean }
}

interface NodeProcess {
  env: Record<string, string | undefined>
  platform: string
  versions?: { node?: string; deno?: string }
  getBuiltinModule?<Name extends keyof BuiltinModules>(name: Name): BuiltinModules[Name]
  listenerCount(event: string): number
}

/** PM2 describes each process in its environment. In fork mode it may run just one, whose limit is then the only one. */
function isPm2Worker({ env }: NodeProcess): boolean {
  const { pm_id: id, NODE_APP_INSTANCE: index, exec_mode: mode, instances = 1 } = env
  const isAlone = mode === 'fork_mode' && Number(instances) === 1 && !Number(index)
  return (id ?? index) !== undefined && !isAlone
}

function isClusterWorker(process: NodeProcess): boolean {
  // Node before 20.16 gives no module. There a forked process has one such listener, and a cluster's worker has another.
  if (!process.getBuiltinModule) return process.listenerCount('internalMessage') > 1
  if (process.getBuiltinModule('node:cluster').isWorker) return true
  // Deno would stop to ask for the right to read the file below.
  if (process.platform !== 'linux' || process.versions?.deno) return false
  if (process.getBuiltinModule('node:worker_threads').isMainThread) return false
  // Node tells only the main thread, and deletes the variable that marks a worker. Linux keeps the first environment.
  const environment = process.getBuiltinModule('node:fs').readFileSync('/proc/self/environ', 'latin1')
  return /(^|\0)NODE_UNIQUE_ID=/.test(environment)
}

/** What started this process as one of its workers, if anything did. */
export function processManager(): 'PM2' | 'node:cluster' | undefined {
  const { process } = globalThis as { process?: NodeProcess }
  if (!process?.versions?.node) return undefined
  try {
    if (isPm2Worker(process)) return 'PM2'
    return isClusterWorker(process) ? 'node:cluster' : undefined
  } catch {
    // A sandbox, such as Deno's, may hide the environment. That is no reason to refuse a limiter.
    return undefined
  }
}
