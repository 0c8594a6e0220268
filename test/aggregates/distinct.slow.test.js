import { expect, test } from 'vitest'
import { LONG } from '../limits/long.js'
import { SHAPES, standardErrors } from './distinct-runs.js'

const ALL = Object.keys(SHAPES)

// Plain HyperLogLog is at its worst between two and five values for each register.
test.each(ALL)('the standard error of up to 30,000 %s is under 0.017', (shape) => {
  const sizes = [1, 3, 30, 60, 300, 3000, 8000, 13_000, 20_000, 30_000]
  expect(Math.max(...standardErrors([shape], 100, sizes))).toBeLessThan(0.017)
})

test('one run to 10 million stays within three such errors', () => {
  expect(Math.max(...standardErrors(['sequential numbers'], 1, [1e5, 1e6, 1e7]))).toBeLessThan(3 * 0.017)
})

test.runIf(LONG)('the standard error is under 1.7% up to 10 million', { timeout: 1_800_000 }, () => {
  expect(Math.max(...standardErrors(ALL, 10, [1e5, 3e5, 1e6, 3e6, 1e7]))).toBeLessThan(0.017)
})
