import { fileURLToPath } from 'node:url'
import ts from 'typescript'

/** What the compiler says of a file that uses the built package; empty if it has no fault. */
export function faultsOf(url, ...libraries) {
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2022.d.ts', 'lib.dom.d.ts', ...libraries],
    types: [],
  }
  const host = ts.createCompilerHost(options)
  return ts.formatDiagnostics(ts.getPreEmitDiagnostics(ts.createProgram([fileURLToPath(url)], options, host)), host)
}
