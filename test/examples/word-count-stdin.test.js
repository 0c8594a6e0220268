import { dirname, join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { counted, countSample, inShell, MAIN, scratch } from '../support/word-count.js'

const { folder, write } = scratch()
const words = write('words', 'a b a')
const WORDS = counted(['a', 2], ['b', 1])
const onLinux = process.platform === 'linux'

let sample
beforeAll(async () => {
  sample = await countSample()
})

describe.skipIf(process.platform === 'win32').concurrent('in a shell', () => {
  test.each([
    ['a pipe into npm start', 'cat "$1" | npm --prefix "$2" start --silent -- --json'],
    ['a redirected file', 'count < "$1"'],
    ['- for a pipe', 'cat "$1" | count -'],
    ['a named file, and not the pipe', 'echo other | count "$1"'],
  ])('%s is counted', async (_, line) => {
    expect(await inShell(line, words, join(dirname(MAIN), '../..'))).toEqual(WORDS)
  })

  test('a redirected file is read from where the script has got to', async () => {
    expect(await inShell('{ read -r title; count; } < "$1"', write('titled', 'Title\na b a'))).toEqual(WORDS)
  })

  test.skipIf(!onLinux)('an empty pipe has no words', async () => {
    expect(await inShell(': | count')).toEqual(counted())
  })

  test('/dev/null leaves the sample', async () => {
    expect(await inShell('count < /dev/null')).toEqual(sample)
  })

  test('an idle input that the script inherits leaves the sample', async () => {
    expect(await inShell('count; exit')).toEqual(sample)
  })

  test('a redirected folder is refused', async () => {
    const stderr = 'error: standard input: is a folder. Name the files in it\n'
    expect(await inShell('count < "$1"', folder)).toEqual({ status: 1, stdout: '', stderr })
  })
})
