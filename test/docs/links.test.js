import { existsSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { filesIn, PAGES, proseOf, root } from './pages.js'

const prose = (url) => proseOf(readFileSync(url, 'utf8'))

const anchorOf = (heading) => `#${heading.toLowerCase().replace(/[^\w -]/g, '')}`.replaceAll(' ', '-')

function leadsSomewhere(url) {
  if (!existsSync(url)) return false
  return !url.hash || Array.from(prose(url).matchAll(/^#+ (.*)/gm), ([, text]) => anchorOf(text)).includes(url.hash)
}

test.each(PAGES)('every link of %s leads to a file and a heading that exist', (name) => {
  const page = new URL(name, root)
  const links = Array.from(prose(page).matchAll(/\]\((?!https?:)([^)\s]+)\)/g), ([, target]) => target)
  expect(links.filter((target) => !leadsSomewhere(new URL(target, page)))).toEqual([])
})

test('every page that the code names exists', () => {
  const sources = ['src/', 'assembly/', 'examples/', 'bench/'].flatMap(filesIn).filter((name) => /\.[jt]s$/.test(name))
  const named = sources.flatMap((name) => readFileSync(new URL(name, root), 'utf8').match(/docs\/[\w/-]+\.md/g) ?? [])
  expect(named).not.toEqual([])
  expect(named.filter((page) => !existsSync(new URL(page, root)))).toEqual([])
})
