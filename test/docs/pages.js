import { readFileSync } from 'node:fs'

/** The pages that describe the main export. */
export const REFERENCE = ['api', 'kinds', 'aggregates', 'expiry', 'saving', 'locks', 'memory']

export const readPage = (name) => readFileSync(new URL(`../../docs/${name}.md`, import.meta.url), 'utf8')

export const snippetsOf = (page) => Array.from(page.matchAll(/^```js\n(.*?)^```/gms), ([, code]) => code)

/** What a snippet says that it prints, in a comment behind each `console.log`. */
export const outputOf = (code) =>
  Array.from(code.matchAll(/console\.log\(.*\) \/\/ (.*\n)/g), ([, line]) => line).join('')
