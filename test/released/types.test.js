import { readFileSync } from 'node:fs'
import { basename } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { programPath } from './support/programs.js'

const OPTIONS = {
  strict: true,
  noEmit: true,
  noUnusedLocals: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2022.d.ts', 'lib.dom.d.ts', 'lib.esnext.disposable.d.ts'],
  types: ['node'],
}

test('a program that uses every type compiles, as an ES module and as CommonJS', () => {
  const source = readFileSync(programPath('types.ts'), 'utf8')
  // The extension decides which declarations TypeScript picks, so the one source goes by two names.
  const roots = ['types.mts', 'types.cts'].map(programPath)
  const host = ts.createCompilerHost(OPTIONS)
  host.readFile = (name) => (roots.includes(ts.sys.resolvePath(name)) ? source : ts.sys.readFile(name))
  const program = ts.createProgram(roots, OPTIONS, host)
  const files = program.getSourceFiles().filter(({ fileName }) => !fileName.includes('/node_modules/'))
  const faults = files.flatMap((file) => [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
  ])
  expect(ts.formatDiagnostics(faults, host)).toBe('')
  const names = files.map(({ fileName }) => basename(fileName))
  expect(names).toEqual(expect.arrayContaining(['types.mts', 'types.cts']))
  for (const extension of ['.d.ts', '.d.cts']) expect(names.some((name) => name.endsWith(extension))).toBe(true)
})
