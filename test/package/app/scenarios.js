// Runs the platform scenarios, or those that are named, on whichever runtime runs this file, and says which that is.
import process from 'node:process'
import { run } from './platforms/node-host.js'
import { scenarios } from './platforms/scenarios/index.js'

const platform = JSON.parse(process.argv[2])
const names = process.argv.length > 3 ? process.argv.slice(3) : Object.keys(scenarios)
const results = {}
for (const name of names) results[name] = await run(name, platform).catch((error) => error.stack)
const { bun, deno, node } = process.versions
const runtime = bun ? `bun ${bun}` : deno ? `deno ${deno}` : `node ${node}`
console.log(JSON.stringify({ runtime, results }))
