import { defineConfig } from 'tsup'

export default defineConfig({
  entry: ['src/index.ts'],
  format: ['esm', 'cjs'],
  target: 'es2022',
  platform: 'neutral',
  dts: { compilerOptions: { stripInternal: true } },
  clean: true,
  silent: true,
  // Folds the layout's constants into the hot paths; names stay readable in stack traces.
  minifySyntax: true,
  // Puts the engine first, where it does not come between stretches of code that gzip could match.
  inject: ['src/engine/binary.generated.ts'],
})
