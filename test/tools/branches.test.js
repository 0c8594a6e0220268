// The build rewrites the engine's conditions. Random ones must give the same results, and run the same operands in the
// same order, as the same source does in JavaScript.
import { fileURLToPath } from 'node:url'
import asc from 'assemblyscript/asc'
import fc from 'fast-check'
import { expect, test } from 'vitest'

const INPUT_BITS = 5

const { condition } = fc.letrec((tie) => {
  const inner = tie('condition')
  const joined = (count, join) => fc.tuple(...Array(count).fill(inner)).map((parts) => `(${join(...parts)})`)
  const bit = fc.nat(INPUT_BITS - 1)
  return {
    condition: fc.oneof(
      { maxDepth: 4, depthSize: 'large' },
      bit.map((n) => `probe(${n})`),
      fc.constantFrom('true', 'false'),
      fc.tuple(bit, bit).map(([a, b]) => `early(${a}, ${b})`),
      joined(1, (a) => `!${a}`),
      joined(2, (a, b) => `${a} && ${b}`),
      joined(2, (a, b) => `${a} || ${b}`),
      joined(3, (a, b, c) => `${a} ? ${b} : ${c}`),
    ),
  }
})

const USES = [
  (test) => `if (${test}) trace += 7`,
  (test) => `if (${test}) trace += 7; else trace *= 3`,
  (test) => `if (${test}) return 1; else return 2`,
  (test) => `trace = (${test} ? 5 : 9) + trace`,
  (test) => `for (let i = 0; i < 3 && ${test}; i++) input >>= 1`,
  (test) => `do input >>= 1; while (${test} && input)`,
]

function sourceOf(bodies) {
  const cases = bodies.map(
    (body, i) => `function case${i}(): i32 { ${body}; return 0 }
    export function run${i}(bits: i32): i32 { input = bits; trace = 1; const result = case${i}(); return trace * 4 + result }`,
  )
  return `let input: i32 = 0
    let trace: i32 = 0
    function probe(bit: i32): bool { trace = (trace * 31 + bit) & 0xffff; return ((input >> bit) & 1) !== 0 }
    /** @inline */
    function early(a: i32, b: i32): bool {
      for (let i = 0; i < 2; i++) if (probe(a + i)) return probe(b) || probe(a)
      return false
    }
    ${cases.join('\n')}`
}

async function compile(source) {
  let binary
  const transform = fileURLToPath(new URL('../../astransform.js', import.meta.url))
  const { error, stderr } = await asc.main(['cases.ts', '--transform', transform, '-O3', '--outFile', 'cases.wasm'], {
    readFile: (name) => (name === 'cases.ts' ? source : null),
    writeFile(_, bytes) {
      binary = bytes
    },
  })
  if (error) throw new Error(`${error.message}\n${stderr}`)
  return new WebAssembly.Instance(new WebAssembly.Module(binary)).exports
}

test('conditions mean the same after the build has turned them into branches', async () => {
  const bodies = fc.sample(condition, { seed: 11, numRuns: 180 }).map((test, i) => USES[i % USES.length](test))
  const source = sourceOf(bodies)
  const compiled = await compile(source)
  const plain = source.replace(/: (i32|bool)\b|export /g, '')
  const expected = new Function(`${plain}; return [${bodies.map((_, i) => `run${i}`)}]`)()
  const inputs = [...Array(1 << INPUT_BITS).keys()]
  for (const [i, body] of bodies.entries()) {
    expect(
      inputs.map((bits) => compiled[`run${i}`](bits)),
      body,
    ).toEqual(inputs.map((bits) => expected[i](bits)))
  }
})
