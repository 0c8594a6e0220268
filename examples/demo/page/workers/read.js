// Makes the map, and reads it while the other workers fill it. Finding the top keys walks the whole map, which with
// millions of them would cost the page many frames.
import { Counter, DefaultDict, stats } from '../../../../dist/index.js'
import { csvRow } from '../../../common/csv.js'

const BARS = 10
const STATISTICS = ['count', 'sum', 'min', 'max', 'mean']
const ROWS_IN_STRING = 10_000

let dict
let progress
let handles

function create({ keyNames, by }) {
  const keys = keyNames.length > 1 ? keyNames.map(() => 'string') : 'string'
  dict = by ? new DefaultDict(stats(), { keys }) : new Counter({ keys })
  // A second counter hands out the tasks, and adds up the bytes that were read.
  progress = new Counter({ pool: dict.pool })
  // On a page that is not isolated this throws, before any worker waits for the handles.
  handles = { dict: dict.share(), progress: progress.share() }
  return { isReady: true }
}

function figures({ by }) {
  return {
    bytes: progress.count('bytes'),
    distinct: dict.size,
    top: dict.top(BARS, { by }).map(([key, value]) => [key, by ? value[by] : value]),
  }
}

function csv({ keyNames, valueName, by }) {
  const names = [...keyNames, ...(by ? STATISTICS.map((name) => `${valueName}.${name}`) : ['count'])]
  const lineOf = ([key, value]) => `${csvRow([key, by ? STATISTICS.map((name) => value[name]) : value].flat())}\r\n`
  const entries = dict.top(dict.size, { by })
  // Without a byte-order mark, Excel would not read the file as UTF-8.
  const parts = [`\ufeff${csvRow(names)}\r\n`]
  for (let at = 0; at < entries.length; at += ROWS_IN_STRING) {
    parts.push(
      entries
        .slice(at, at + ROWS_IN_STRING)
        .map(lineOf)
        .join(''),
    )
  }
  return { blob: new Blob(parts, { type: 'text/csv' }), rows: entries.length }
}

self.onmessage = ({ data: { type, query }, ports: [port] }) => {
  try {
    if (type === 'share') port.postMessage(handles)
    else postMessage({ create, figures, csv }[type](query))
  } catch ({ message }) {
    postMessage({ failure: message })
  }
}
