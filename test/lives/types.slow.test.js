import { fileURLToPath } from 'node:url'
import ts from 'typescript'
import { expect, test } from 'vitest'

const OPTIONS = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2022.d.ts', 'lib.dom.d.ts', 'lib.esnext.disposable.d.ts'],
  types: [],
}

test('the options and members of lives have inferred types, and wrong ones do not compile', () => {
  const host = ts.createCompilerHost(OPTIONS)
  const program = ts.createProgram([fileURLToPath(new URL('./inference.ts', import.meta.url))], OPTIONS, host)
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('')
})
