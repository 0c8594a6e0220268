import { expect, inject, test } from 'vitest'
import { installed, run } from './support/commands.js'

const config = JSON.stringify({
  rootDir: 'under-jest',
  testMatch: ['**/*.spec.cjs'],
  transform: {},
  testTimeout: 120_000,
})

test.each([process.execPath, installed('node/bin/node')])(
  'terminated workers are released under Jest on %s',
  async (node) => {
    const jest = [installed('jest/bin/jest.js'), '--config', config, '--runInBand', '--no-watchman', '--json']
    expect(JSON.parse(await run(inject('app'), node, ...jest))).toMatchObject({ numPassedTests: 8, success: true })
  },
)
