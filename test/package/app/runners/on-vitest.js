// In the mode 'at-import', the timers are fake while the library loads.
import { createRequire } from 'node:module'

const { test, vi } = globalThis
if (import.meta.env.MODE === 'at-import') vi.useFakeTimers()
const lib = await import('shared-defaultdict')
vi.useRealTimers()

createRequire(import.meta.url)('./cases.cjs')(test, lib, {
  fake: () => vi.useFakeTimers(),
  advance: (ms) => vi.advanceTimersByTime(ms),
  restore: () => vi.useRealTimers(),
})
