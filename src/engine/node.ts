// What Node, Bun and Deno offer, reached without a `node:` import, which bundlers for browsers would trip over.

/** The part of a `worker_threads` Worker that `Pool.watch` needs. */
export interface NodeWorker {
  readonly threadId: number
  prependOnceListener(event: 'exit', listener: () => void): unknown
}

interface NodeProcess {
  versions?: { node?: string; deno?: string; bun?: string }
  abort?: { disabled?: boolean }
  on(event: 'worker', listener: (worker: NodeWorker) => void): unknown
  getBuiltinModule?(name: string): unknown
  report?: { getReport(): { header: { threadId?: number } } }
}

export function nodeProcess(): NodeProcess | undefined {
  const { process } = globalThis as { process?: NodeProcess }
  return process?.versions?.node ? process : undefined
}

/** The number by which a watcher knows this thread: its `threadId` plus one, or 0 where nothing can watch it. */
export function hostId(): number {
  const process = nodeProcess()
  // Deno emits 'exit' at `terminate()` while the worker runs on, so there the event must release nothing.
  if (!process || process.versions?.deno) return 0
  const threads = process.getBuiltinModule?.('node:worker_threads') as { threadId: number } | undefined
  // Before Node 20.16 only the diagnostic report has it. That is slow and looks up the name of every open socket, so
  // it is read only in a worker, where `abort` is disabled. No one watches the main thread.
  return ((threads ?? (process.abort?.disabled ? process.report?.getReport().header : undefined))?.threadId ?? -1) + 1
}

interface Environment {
  getEnvironmentData(key: string): number[] | undefined
  setEnvironmentData(key: string, value: number[]): void
}

/**
 * The host numbers of the threads above this one that use the library, nearest first. Workers that this thread starts
 * from now on inherit them, and its own. Only Node is known to have ended a worker's workers by its 'exit'.
 */
export function inheritLineage(key: string, host: number): number[] {
  const process = nodeProcess()
  const threads = process?.getBuiltinModule?.('node:worker_threads') as Environment | undefined
  if (!threads || host < 2 || process?.versions?.bun) return []
  const ancestors = (threads.getEnvironmentData(key) ?? []).filter((other) => other !== host)
  threads.setEnvironmentData(key, [host, ...ancestors])
  return ancestors
}

/** The global `TextDecoder`, which some versions of jsdom hide. */
export function newDecoder(encoding: string, fatal: boolean): TextDecoder {
  const scope = globalThis.TextDecoder ? globalThis : nodeProcess()?.getBuiltinModule?.('node:util')
  return new (scope as typeof globalThis).TextDecoder(encoding, { fatal, ignoreBOM: true })
}
