// Reads the built declarations, which are what a user's editor shows.
import { fileURLToPath } from 'node:url'
import * as library from 'shared-defaultdict'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { proseOf, REFERENCE, readPage } from './pages.js'

const declarations = fileURLToPath(new URL('../../dist/index.d.ts', import.meta.url))
const program = ts.createProgram([declarations], { lib: ['lib.es2022.d.ts'], types: [] })
const checker = program.getTypeChecker()
const exported = checker
  .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(declarations)))
  .map((alias) => ({ name: alias.name, symbol: checker.getAliasedSymbol(alias) }))

const isOurs = ({ declarations: places = [] }) =>
  places.some((place) => !program.isSourceFileDefaultLibrary(place.getSourceFile()))

/** The public members of the exported classes and interfaces, inherited and static ones too. */
const members = exported
  .filter(({ symbol }) => symbol.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface))
  .flatMap(({ name: owner, symbol }) =>
    [...checker.getDeclaredTypeOfSymbol(symbol).getProperties(), ...(symbol.exports?.values() ?? [])]
      .filter((member) => member.flags & ts.SymbolFlags.ClassMember && /^[a-z]/i.test(member.name) && isOurs(member))
      .map((member) => ({ owner, name: member.name, symbol: member })),
  )

const page = readPage('docs/api.md')
const reference = proseOf(REFERENCE.map(readPage).join('\n'))
const namedInCode = new Set(reference.match(/`[^`]+`/g).flatMap((code) => code.match(/\w+/g) ?? []))
const labels = (items) => items.map(({ owner, name }) => (owner ? `${owner}.${name}` : name))

test('the declarations have every export of the package', () => {
  expect(labels(exported)).toEqual(expect.arrayContaining(Object.keys(library)))
  expect(labels(members)).toEqual(expect.arrayContaining(['Counter.attach', 'Counter.add', 'StreamOptions.encoding']))
})

test('every export and every method has a doc comment', () => {
  const methods = members.filter(({ symbol }) => symbol.flags & (ts.SymbolFlags.Method | ts.SymbolFlags.Accessor))
  const bare = [...exported, ...methods].filter(({ symbol }) => !symbol.getDocumentationComment(checker).length)
  expect(labels(bare)).toEqual([])
})

test('the reference pages name every export and member', () => {
  // `Kind.type` is how a kind travels in a handle, and no caller needs it.
  const missing = labels([...exported, ...members].filter(({ name }) => !namedInCode.has(name)))
  expect(missing.filter((label) => label !== 'Kind.type')).toEqual([])
})

test('the table of errors has exactly the codes of ErrorCode', () => {
  const { types } = checker.getDeclaredTypeOfSymbol(exported.find(({ name }) => name === 'ErrorCode').symbol)
  const rows = page.match(/(?<=^\| `)ERR_\w+/gm)
  expect(rows.sort()).toEqual(types.map(({ value }) => value).sort())
})
