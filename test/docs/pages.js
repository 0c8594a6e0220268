import { readdirSync, readFileSync } from 'node:fs'

export const root = new URL('../../', import.meta.url)

export const filesIn = (folder) => readdirSync(new URL(folder, root), { recursive: true }).map((name) => folder + name)

export const PAGES = [...readdirSync(root), ...filesIn('docs/'), ...filesIn('examples/')].filter((path) =>
  path.endsWith('.md'),
)

/** The pages that describe the main export. */
export const REFERENCE = ['api', 'kinds', 'bulk', 'expiry', 'locks', 'saving', 'memory', 'platforms'].map(
  (name) => `docs/${name}.md`,
)

export const readPage = (path) => readFileSync(new URL(path, root), 'utf8')

export const proseOf = (page) => page.replace(/^```.*?^```/gms, '')

/** What a snippet says that it prints, in a comment behind each `console.log`. */
const outputOf = (code) => Array.from(code.matchAll(/console\.log\(.*\) \/\/ (.*\n)/g), ([, line]) => line).join('')

/** Each place has a test of its own: a page needs a browser, and an adapter needs its host library. */
function placeOf(name, code) {
  if (name.startsWith('page')) return 'browser'
  return code.includes("from 'shared-defaultdict/") ? 'adapter' : 'node'
}

/** The JavaScript of a page. A snippet may name its file in a comment on its first line. */
export function snippetsOf(path) {
  return Array.from(readPage(path).matchAll(/^```js\n(.*?)^```/gms), ([, code], index) => {
    const name = /^\/\/ ([\w-]+\.m?js)\n/.exec(code)?.[1] ?? `snippet-${index + 1}.mjs`
    return { path, name, code, output: outputOf(code), place: placeOf(name, code) }
  })
}

/** The CSV files of a page, each of which has its name behind the language of its block. */
export const dataOf = (path) =>
  Array.from(readPage(path).matchAll(/^```csv (\S+)\n(.*?)^```/gms), ([, name, code]) => ({ name, code }))
