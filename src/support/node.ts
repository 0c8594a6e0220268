// What Node, Bun and Deno offer, reached without a `node:` import, which bundlers for browsers would trip over.

/** The part of a `worker_threads` Worker that `Pool.watch` needs. */
export interface NodeWorker {
  readonly threadId: number
  prependOnceListener(event: 'exit', listener: () => void): unknown
}

interface NodeProcess {
  versions?: { node?: string; deno?: string; bun?: string }
  _debugEnd?: unknown
  abort?: { disabled?: boolean }
  on(event: 'worker', listener: (worker: NodeWorker) => void): unknown
  _exiting?: boolean
  prependListener?(event: 'exit', listener: () => void): unknown
  uptime?(): number
  getBuiltinModule?(name: string): unknown
  report?: { getReport(): { header: { threadId?: number } } }
}

export function nodeProcess(): NodeProcess | undefined {
  const { process } = globalThis as { process?: NodeProcess }
  return process?.versions?.node ? process : undefined
}

/** True in Node and Deno, and in the browsers that have `userAgentData`, which are built on Chromium. */
export function isV8(): boolean {
  return nodeProcess() ? !nodeProcess()?.versions?.bun : 'userAgentData' in Object(globalThis.navigator)
}

/** The number by which a watcher knows this thread: its `threadId` plus one, or 0 where no 'exit' can be trusted. */
export function hostId(): number {
  const process = nodeProcess()
  // Deno emits 'exit' at `terminate()` while the worker runs on, so there the event must release nothing.
  if (!process || process.versions?.deno) return 0
  // Node gives this function only to its main thread, which is so spared the loading of `worker_threads`.
  if (process._debugEnd && isV8()) return 1
  const threads = process.getBuiltinModule?.('node:worker_threads') as { threadId: number } | undefined
  // Before Node 20.16 only the diagnostic report has it. That is slow and looks up the name of every open socket, so
  // it is read only in a worker, where `abort` is disabled. No one watches the main thread.
  return ((threads ?? (process.abort?.disabled ? process.report?.getReport().header : undefined))?.threadId ?? -1) + 1
}

/** Calls `listener` before an emitter's own listeners, in a way that `removeAllListeners` does not undo. */
function tap<Value>(emitter: object, event: string, listener: (value: Value) => void): void {
  const { emit } = emitter as { emit?(...args: unknown[]): unknown }
  if (!emit) return
  function tapped(this: unknown, ...args: unknown[]): unknown {
    if (args[0] === event) listener(args[1] as Value)
    return emit?.apply(this, args)
  }
  Object.defineProperty(emitter, 'emit', { value: tapped, configurable: true, writable: true })
}

/** Calls `listener` at a worker's exit, once or twice. */
export function onExit(worker: NodeWorker, listener: () => void): void {
  worker.prependOnceListener('exit', listener)
  tap(worker, 'exit', listener)
}

type Subscriber = (message: { worker: NodeWorker }) => void

interface Channel {
  [key: symbol]: Subscriber | undefined
  subscribe(subscriber: Subscriber): void
  unsubscribe(subscriber: Subscriber | undefined): void
}

let channel: Channel | undefined

/** Calls `listener`, once or more, with each worker that this thread starts from now on. */
export function onEachWorker(key: symbol, listener: (worker: NodeWorker) => void): void {
  const process = nodeProcess()
  if (!process) return
  process.on('worker', listener)
  // The event is not enough: its listeners can be removed, and Jest gives tests a copy of `process` that never has it.
  const diagnostics = process.versions?.bun ? undefined : process.getBuiltinModule?.('node:diagnostics_channel')
  // Held here, since Node holds a channel weakly.
  channel = (diagnostics as { channel(name: string): Channel } | undefined)?.channel('worker_threads')
  if (channel) {
    // Jest runs each file in a new realm, which its subscriber would keep alive for good. So each replaces the last.
    channel.unsubscribe(channel[key])
    channel[key] = ({ worker }) => listener(worker)
    channel.subscribe(channel[key])
  } else tap(process, 'worker', listener)
}

interface Environment {
  getEnvironmentData(key: string): number[] | undefined
  setEnvironmentData(key: string, value: number[]): void
}

/**
 * The host numbers of the threads above this one that use the library, nearest first. Workers that this thread starts
 * from now on inherit them, and its own. Only Node is known to have ended a worker's workers by its 'exit'.
 */
export function inheritLineage(key: string): number[] {
  const host = nodeProcess()?.getBuiltinModule ? hostId() : 0
  const threads = (host > 1 && isV8() && nodeProcess()?.getBuiltinModule?.('node:worker_threads')) as Environment
  if (!threads) return []
  const ancestors = (threads.getEnvironmentData(key) ?? []).filter((other) => other !== host)
  threads.setEnvironmentData(key, [host, ...ancestors])
  return ancestors
}

/** The global `TextDecoder`, which some versions of jsdom hide. */
export function newDecoder(encoding: string, fatal: boolean): TextDecoder {
  const scope = globalThis.TextDecoder ? globalThis : nodeProcess()?.getBuiltinModule?.('node:util')
  return new (scope as typeof globalThis).TextDecoder(encoding, { fatal, ignoreBOM: true })
}
