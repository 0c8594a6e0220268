/** Whether to run the slow cases too. */
export const LONG = process.env.LONG === '1'

/** The settings of a seeded property, which the long run tries 30 times as often. */
export function runs(count) {
  return { seed: Number(process.env.SEED ?? 1), numRuns: LONG ? count * 30 : count }
}

/** Prints a measured figure, in the long run only. */
export function report(line) {
  if (LONG) console.log(line)
}
