import { defineConfig } from 'tsup'

const ADAPTERS = ['express-rate-limit', 'fastify-rate-limit', 'keyv', 'prom-client']

export default defineConfig({
  entry: ['src/index.ts', ...ADAPTERS.map((host) => `src/adapters/${host}.ts`)],
  // Each entry is one file. An adapter imports only types from the library, and its declarations refer to the library's.
  splitting: false,
  external: ['shared-defaultdict'],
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
