import { fileURLToPath } from 'node:url'
import { describe, expect, test } from 'vitest'
import { run } from '../support/word-count.js'

describe.each([[[]], [['--disable-wasm-trap-handler']]])(
  'with the flags %j, new memory is used without a trap',
  (flags) => {
    test.for([
      ['right after another thread has grown it', 'fresh-memory.js', '54 growths\n'],
      ['while other threads are growing it', 'racing-growth.js', '40 exact pools\n'],
    ])('%s', async ([, file, stdout], { skip }) => {
      if (!flags.every((flag) => process.allowedNodeEnvironmentFlags.has(flag))) skip('This Node lacks the flag')
      const program = fileURLToPath(new URL(`./${file}`, import.meta.url))
      expect(await run(process.execPath, [...flags, program])).toEqual({ status: 0, stdout, stderr: '' })
    })
  },
)
