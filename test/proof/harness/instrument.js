// Adds probes to a copy of the engine's source. They only watch: they name each site, check each plain access against
// the size that the thread knows, route `memory.grow` to a simulation, and let one instance serve many schedules.
import { posix } from 'node:path'

const PROBES = `
export declare function site(id: i32): void
declare function resize(pages: i32): i32
declare function reachable(): i32
declare function outOfReach(address: i32): void
declare function spinning(): void

let reach: u32 = 65536
let fuel: i32 = 5000000

export function located(id: i32, argument: i32): i32 {
  site(id)
  return argument
}

export function reached(address: i32): i32 {
  if (u32(address) >= reach) outOfReach(address)
  if (!--fuel) spinning()
  return address
}

export function simulatedGrow(pages: i32): i32 {
  const result = resize(pages)
  reach = reachable()
  return result
}
`

const WITHOUT_CODE = ['abi.ts', 'host.ts', 'index.ts', 'layout.ts']
const PLAIN_ACCESS = /(?<![.\w])(?:(?:load|store)<\w+>|v128\.(?:load|store)\w*|memory\.(?:fill|copy))\(/g

function endOfArgument(source, start) {
  for (let at = start, depth = 0; ; at++) {
    if (source[at] === '(') depth++
    else if ((source[at] === ')' && depth-- === 0) || (source[at] === ',' && depth === 0)) return at
  }
}

/** Wraps the first argument of each matching call in what `opening` returns, which must leave `depth` brackets open. */
function wrapArguments(source, calls, depth, opening) {
  const insertions = []
  for (const match of source.matchAll(calls)) {
    const start = match.index + match[0].length
    const line = source.slice(0, start).split('\n').length
    insertions.push([start, opening(match[1], line)], [endOfArgument(source, start), ')'.repeat(depth)])
  }
  insertions.sort((a, b) => b[0] - a[0])
  return insertions.reduce((text, [at, inserted]) => text.slice(0, at) + inserted + text.slice(at), source)
}

/** An assignment of its initial value to each mutable global, at the top level or in a namespace. */
function resetsOf(source) {
  const resets = (text, declarations, prefix) =>
    [...text.matchAll(declarations)].map(([, name, value]) => `${prefix}${name} = ${value}\n`)
  const namespaces = [...source.matchAll(/^export namespace (\w+) \{$(.*?)^\}$/gms)]
  return [
    ...resets(source, /^(?:export )?let (\w+)[^=\n]*= (.+)$/gm, ''),
    ...namespaces.flatMap(([, name, body]) => resets(body, /^ +export let (\w+)[^=\n]*= (.+)$/gm, `${name}.`)),
  ]
}

function withReset(source) {
  return `${source}\nexport function resetGlobals(): void {\n${resetsOf(source).join('')}}\n`
}

/** Takes and returns sources by their path under `assembly/`. `sites[id]` names a site; 0 is the gap between calls. */
export function instrument(sources) {
  const atomics = [...sources['memory/atomics.ts'].matchAll(/export function (\w+)/g)].map(([, name]) => name)
  const names = [...atomics.filter((name) => name !== 'pause'), 'setThreadField', 'allocate']
  const calls = new RegExp(`(?<![.\\w]|function )(${names.join('|')})\\(`, 'g')
  const sites = ['between calls']
  const probed = { 'probes.ts': withReset(PROBES) }
  for (const [path, source] of Object.entries(sources)) {
    if (WITHOUT_CODE.includes(posix.basename(path))) continue
    let text = wrapArguments(source, calls, 1, (name, line) => `located(${sites.push(`${name} ${path}:${line}`) - 1}, `)
    text = wrapArguments(text, PLAIN_ACCESS, 2, () => 'reached(i32(').replaceAll('memory.grow(', 'simulatedGrow(')
    const probes = `./${posix.relative(posix.dirname(path), 'probes')}`
    probed[path] = withReset(`import { located, reached, simulatedGrow } from '${probes}'; ${text}`)
  }
  const modules = Object.keys(probed).map((path) => path.slice(0, -'.ts'.length))
  const index = [
    sources['index.ts'],
    ...modules.map((path, i) => `import { resetGlobals as reset${i} } from './${path}'`),
    `export function resetInstance(): void {\n${modules.map((_, i) => `reset${i}()\n`).join('')}}`,
  ]
  return { sources: { ...sources, ...probed, 'index.ts': index.join('\n') }, sites }
}
