import assert from 'node:assert/strict'

const LABEL = /(\w+)="((?:[^"\\]|\\["\\n])*)"/g
const SAMPLE = new RegExp(`^(\\w+)(?:\\{((?:${LABEL.source},?)+)\\})? (\\S+)$`)

/** One name for a series: the metric's, and then its labels as JSON. */
export const series = (name, labels) => `${name} ${JSON.stringify(labels)}`

/** Reads Prometheus's text format strictly: a label that breaks out of its quotes fails, as does a repeated series. */
export function parseMetrics(text) {
  const samples = {}
  for (const line of text.split('\n')) {
    if (!line || line.startsWith('#')) continue
    const match = SAMPLE.exec(line) ?? assert.fail(`Not a sample: ${JSON.stringify(line)}`)
    const labels = Array.from((match[2] ?? '').matchAll(LABEL), ([, name, escaped]) => [
      name,
      escaped.replace(/\\(.)/g, (_, character) => (character === 'n' ? '\n' : character)),
    ])
    const name = series(match[1], Object.fromEntries(labels))
    assert(!(name in samples), `${name} comes twice`)
    samples[name] = Number(match.at(-1).replace('Inf', 'Infinity'))
  }
  return samples
}
