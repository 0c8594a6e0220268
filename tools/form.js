// The constants of the packed form. Node 20 imports no `.ts` file, even one that is plain JavaScript.
import { readFileSync } from 'node:fs'

const source = readFileSync(new URL('../assembly/unpacker/form.ts', import.meta.url), 'base64')

export const { DIGITS, MAX_LOCALS, NEAR, SHORT, SINGLES, SIZE } = await import(`data:text/javascript;base64,${source}`)
