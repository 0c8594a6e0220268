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

test('the types of addStream take buffers and views as chunks, and refuse what the call refuses', () => {
  const host = ts.createCompilerHost(OPTIONS)
  const program = ts.createProgram([fileURLToPath(new URL('./stream-sources.ts', import.meta.url))], OPTIONS, host)
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('')
})
