// Replacing the stored value of a `once` in the background. `assembly/values/refresh.ts` describes the protocol.
import { clientOf } from './client'
import { type Computation, lockNewRun, unlessFullOrDisposed } from './compute'

async function refresh({ path, node, encode, ttlOf }: Computation, fn: () => unknown, age: number): Promise<void> {
  const client = clientOf(node.root)
  const [run, request] = lockNewRun(node, client)
  try {
    if (!run.beginRefresh(path, age)) return
    // The caller has yet to await its value. After two turns it has resumed, and does not wait for what `fn` does at once.
    await undefined
    await undefined
    const result = await fn()
    run.finishRefresh(path, encode(result), ttlOf(result))
  } catch (error) {
    unlessFullOrDisposed(() => run.postponeRefresh(path))
    throw error
  } finally {
    client.unlock(request)
  }
}

/** Runs `fn` for a value that is `age` ms old, unless another call has come first. Nothing that fails here reaches the caller. */
export function refreshInBackground(
  call: Computation,
  fn: () => unknown,
  age: number,
  onError: ((error: unknown) => unknown) | undefined,
): void {
  refresh(call, fn, age)
    .catch(onError)
    // No one is left to tell, and a rejection that is not handled would end the process.
    .catch(() => {})
}
