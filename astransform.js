// What `asconfig.json` changes in the compiler: two guards against wrong code, and two marks for inlining. The
// scheduler's build runs the same transform.
import { Node, NodeKind } from 'assemblyscript'
import binaryen from 'assemblyscript/binaryen'
import { Transform } from 'assemblyscript/transform'

// This pass reads a word a second time, and not atomically, to get it as a float. A CAS on the first read then loses
// updates.
binaryen.addPassToSkip('avoid-reinterprets')

export default class extends Transform {
  /** The functions whose doc comment ends in `@noinline`. */
  #notInlined = []

  // A function whose doc comment ends in `@inline` is inlined. AssemblyScript's own decorator is not valid TypeScript
  // on a function, so the linter could not read a file that used it.
  afterParse(parser) {
    for (const source of parser.sources.filter(({ isLibrary }) => !isLibrary)) {
      for (const statement of source.statements) {
        if (statement.kind !== NodeKind.FunctionDeclaration) continue
        const { range, name } = statement
        const mark = source.text.slice(0, range.start).match(/@(inline|noinline)\s*\*\/\s*$/)?.[1]
        if (mark === 'noinline') this.#notInlined.push(`${source.internalPath}/${name.text}`)
        if (mark === 'inline') {
          statement.decorators = [Node.createDecorator(Node.createIdentifierExpression('inline', range), null, range)]
        }
      }
    }
  }

  afterCompile(module) {
    // AssemblyScript marks a `load<i32>` as signed, and the optimizer keeps that mark when it folds the load into a zero
    // extension, so `u64(u32(load<i32>(at)))` would extend the sign. The binary format has no such mark, so writing the
    // module out and reading it again drops it.
    module.runPasses(['roundtrip'])
    for (const name of this.#notInlined) {
      binaryen.setPassArgument('no-inline', name)
      module.runPasses(['no-inline'])
    }
  }
}
