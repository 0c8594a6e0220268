import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'

const docs = new URL('../../docs/', import.meta.url)
const pages = ['../README.md', ...readdirSync(docs).filter((name) => name.endsWith('.md'))]
const prose = (url) => readFileSync(url, 'utf8').replace(/^```.*?^```/gms, '')

const anchorOf = (heading) => `#${heading.toLowerCase().replace(/[^\w -]/g, '')}`.replaceAll(' ', '-')

function leadsSomewhere(url) {
  if (!existsSync(url)) return false
  return !url.hash || Array.from(prose(url).matchAll(/^#+ (.*)/gm), ([, text]) => anchorOf(text)).includes(url.hash)
}

test.each(pages)('every link of %s leads to a file and a heading that exist', (name) => {
  const page = new URL(name, docs)
  const links = Array.from(prose(page).matchAll(/\]\((?!https?:)([^)\s]+)\)/g), ([, target]) => target)
  expect(links.filter((target) => !leadsSomewhere(new URL(target, page)))).toEqual([])
})
