import { readFileSync } from 'node:fs'
import { minify } from 'terser'
import { defineConfig } from 'tsup'
import { orderFacade } from './tools/order.js'

const ADAPTERS = ['express-rate-limit', 'fastify-rate-limit', 'keyv', 'prom-client']

// This only folds constants and variables. Functions keep their shapes, on which the JIT's inlining depends, and their names.
const folding = {
  name: 'folding',
  renderChunk(code, { path }) {
    return minify(
      { [path]: code },
      {
        [this.format === 'esm' ? 'module' : 'toplevel']: true,
        compress: {
          defaults: false,
          evaluate: true,
          collapse_vars: true,
          reduce_vars: true,
          unused: true,
          toplevel: true,
          top_retain: 'BINARY,UNPACKER',
          passes: 2,
        },
        mangle: false,
        sourceMap: true,
        format: { beautify: true, preserve_annotations: true },
      },
    )
  },
}

// Bundlers take the ES module, so only its size counts.
const ordering = {
  name: 'ordering',
  renderChunk(code, { path }) {
    return this.format === 'esm' ? orderFacade(code, path) : undefined
  },
}

// An import scans every byte, and twice as many if one character is beyond Latin-1. Functions and classes keep their names.
const shortening = {
  name: 'shortening',
  renderChunk(code, { path }) {
    return minify(
      { [path]: code },
      {
        compress: false,
        mangle: { keep_fnames: true, keep_classnames: true },
        sourceMap: true,
        format: { semicolons: false, ascii_only: true, preserve_annotations: true },
      },
    )
  },
}

// `tools/embed.js` writes this.
const mangleCache = JSON.parse(readFileSync('build/short-names.json', 'utf8'))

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

const library = {
  ...common,
  entry: ['src/index.ts'],
  sourcemap: true,
  minifySyntax: true,
  // Puts the engine first, where it does not come between stretches of code that gzip could match.
  inject: ['src/engine/binary.generated.ts'],
  esbuildOptions(options) {
    options.mangleProps = new RegExp(`^(${Object.keys(mangleCache).join('|').replaceAll('$', '\\$')})$`)
    options.mangleCache = mangleCache
  },
  plugins: [folding, ordering, shortening],
}

const adapters = {
  ...common,
  entry: ADAPTERS.map((host) => `src/adapters/${host}.ts`),
  outDir: 'dist/adapters',
  clean: true,
}

export default defineConfig([library, adapters])
