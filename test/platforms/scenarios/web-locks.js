/** In a browser's worker that has attached, waits until the library's Web Lock is granted: it was asked for first. */
export async function granted() {
  await globalThis.navigator?.locks?.request(`after ${crypto.randomUUID()}`, () => {})
}

/** Waits until this thread has asked for some Web Lock that another holds, which is how it watches a worker. */
export async function watching() {
  const name = `who ${crypto.randomUUID()}`
  for (;;) {
    const { held, pending } = await navigator.locks.request(name, () => navigator.locks.query())
    const me = held.find((lock) => lock.name === name).clientId
    if (pending.some(({ clientId }) => clientId === me)) return
    await new Promise((resolve) => setTimeout(resolve))
  }
}
