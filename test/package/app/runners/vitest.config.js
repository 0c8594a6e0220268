export default { test: { include: ['on-vitest.js'], globals: true, testTimeout: 60_000 } }
