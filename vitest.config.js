import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

const SLOW = 'test/**/*.slow.test.js'

export default defineConfig({
  test: {
    // Each project adds its own patterns to these.
    exclude: ['**/node_modules/**', 'test/package/**'],
    globalSetup: 'test/support/build.js',
    projects: [
      { extends: true, test: { name: 'quick', include: ['test/**/*.test.js'], exclude: [SLOW] } },
      { extends: true, test: { name: 'slow', include: [SLOW] } },
    ],
    // The default leaves one core free, which on two cores would run one file at a time.
    maxWorkers: Math.max(availableParallelism() - 1, 2),
    // Tests run the built package as Node loads it, the same on the main thread as in their workers.
    server: { deps: { external: [/\/dist\/index\.c?js$/] } },
    // Only a guard against a hang: no test measures time.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
})
