/** Runs `fn` with these rows locked. `lockAll` takes them in one order, so opposite transfers cannot deadlock. */
async function withRows(locks, rows, mode, fn) {
  const guard = await locks.lockAll(rows, { mode })
  try {
    if (guard.abandoned) throw new Error(`A thread died while it held one of ${rows.join(', ')}: check those rows`)
    return fn()
  } finally {
    guard.unlock()
  }
}

/** Moves money between two rows, unless that would overdraw. Transfers between other rows run at the same time. */
export function transfer({ balances, locks }, from, to, amount) {
  return withRows(locks, [from, to], 'exclusive', () => {
    if (balances.ref(from).read() < amount) return false
    balances.get(from).add(-amount)
    balances.get(to).add(amount)
    return true
  })
}

/** The balances of some rows at one instant. Readers overlap with one another. */
export function statement({ balances, locks }, rows) {
  return withRows(locks, rows, 'shared', () => rows.map((row) => balances.ref(row).read()))
}
