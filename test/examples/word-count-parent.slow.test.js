import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, openSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { beforeAll, describe, expect, test } from 'vitest'
import { counted, countSample, MAIN, run, scratch } from '../support/word-count.js'

const { folder, write } = scratch()
const words = write('words', 'a b a')
const WORDS = counted(['a', 2], ['b', 1])
const onLinux = process.platform === 'linux'
const withInput = (input, ...args) => run(process.execPath, [MAIN, '--json', ...args], { input })

let sample
beforeAll(async () => {
  sample = await countSample()
})

describe.concurrent('under a program', () => {
  test('what it writes is counted', async () => {
    expect(await withInput('a b a')).toEqual(WORDS)
  })

  test('an input that it closes unused leaves the sample, unless - asks for it', async () => {
    expect(await Promise.all([withInput(''), withInput('', '-')])).toEqual([sample, counted()])
  })

  test('- is added to the files once, and has an encoding of its own', async () => {
    const input = Buffer.from('\ufeffb c b', 'utf16le')
    expect(await withInput(input, '-', words, '-')).toEqual(counted(['b', 3], ['a', 2], ['c', 1]))
  })

  test('an error names standard input, and --encoding applies to it', async () => {
    const input = Buffer.from('café', 'latin1')
    expect((await withInput(input, '-')).stderr).toMatch(/^error: standard input: .*not valid utf-8.*\n$/)
    expect(await withInput(input, '-', '--encoding', 'latin1')).toEqual(counted(['café', 1]))
  })

  // Node gives its children sockets, but Python and most others give them pipes, as a shell does.
  test.skipIf(!onLinux)('an idle pipe leaves the sample, with a warning', async () => {
    const path = join(folder, 'fifo')
    await run('mkfifo', [path])
    const fd = openSync(path, 'r+')
    const child = spawn(process.execPath, [MAIN, '--json'], { stdio: [fd, 'pipe', 'pipe'] })
    const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')])
    closeSync(fd)
    expect({ status, stdout }).toEqual({ status: 0, stdout: sample.stdout })
    expect(stderr).toMatch(/^warning: nothing came on standard input.*pass -\n$/)
  })
})
