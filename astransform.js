// What `asconfig.json` changes in the compiler.
import { Node, NodeKind } from 'assemblyscript'
import binaryen from 'assemblyscript/binaryen'
import { Transform } from 'assemblyscript/transform'
import { lowerConditions } from './tools/branches.js'
import { foldOffsets } from './tools/offsets.js'

// This pass reads a word a second time, and not atomically, to get it as a float. A CAS on the first read then loses updates.
binaryen.addPassToSkip('avoid-reinterprets')

export default class extends Transform {
  /** The functions whose doc comment ends in `@noinline`. */
  #apart = []

  // A function whose doc comment ends in `@inline` is inlined. AssemblyScript's own decorator is not valid TypeScript
  // on a function, so the linter could not read a file that used it.
  afterParse(parser) {
    for (const source of parser.sources.filter(({ isLibrary }) => !isLibrary)) {
      for (const statement of source.statements) {
        if (statement.kind !== NodeKind.FunctionDeclaration) continue
        const { range } = statement
        const before = source.text.slice(0, range.start)
        if (/@noinline\s*\*\/\s*$/.test(before)) this.#apart.push(`${source.internalPath}/${statement.name.text}`)
        if (!/@inline\s*\*\/\s*$/.test(before)) continue
        statement.decorators = [Node.createDecorator(Node.createIdentifierExpression('inline', range), null, range)]
      }
    }
  }

  afterCompile(module) {
    lowerConditions(module)
    // AssemblyScript marks a `load<i32>` as signed, and the optimizer keeps that mark when it folds the load into a zero
    // extension, so `u64(u32(load<i32>(at)))` would extend the sign. The binary format has no such mark to keep.
    this.#rewrite(module)
    if (this.program.options.optimizeLevelHint < 3) return
    // Binaryen's own order of passes finds a little that the compiler's, which follows, does not.
    binaryen.setOptimizeLevel(3)
    binaryen.setShrinkLevel(1)
    module.optimize()
    foldOffsets(module)
    this.#rewrite(module)
  }

  /** Writes the module out and reads it again. That forgets which functions stay apart, so it marks them anew. */
  #rewrite(module) {
    module.runPasses(['roundtrip'])
    for (const name of this.#apart) {
      binaryen.setPassArgument('no-inline', name)
      module.runPasses(['no-inline'])
    }
  }
}
