import { defineConfig } from 'tsup'

const ADAPTERS = ['express-rate-limit', 'fastify-rate-limit', 'keyv', 'prom-client']

const common = {
  // Each entry is one file. An adapter imports only types from the library, and its declarations refer to the library's.
  splitting: false,
  external: ['shared-defaultdict'],
  format: ['esm', 'cjs'],
  target: 'es2022',
  platform: 'neutral',
  dts: { compilerOptions: { stripInternal: true } },
  silent: true,
}

export default defineConfig([
  { ...common, entry: ['src/index.ts'], sourcemap: true },
  { ...common, entry: ADAPTERS.map((host) => `src/adapters/${host}.ts`), outDir: 'dist/adapters', clean: true },
])
