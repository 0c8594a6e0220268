function quantile(values, share) {
  const sorted = values.toSorted((a, b) => a - b)
  const at = (sorted.length - 1) * share
  return sorted[Math.floor(at)] + (at % 1) * (sorted[Math.ceil(at)] - sorted[Math.floor(at)])
}

/** Noise only ever adds time, so a side is judged by a fast round: one that a tenth of its rounds beat. */
const typical = (values) => quantile(values, 0.1)

/** The times of ours and of the fastest rival, and their ratio. */
export function summarize({ unit, samples: [ours, ...rivals] }) {
  if (!rivals.length) return { unit, ours: typical(ours) }
  const rival = Math.min(...rivals.map(typical))
  return { unit, ours: typical(ours), rival, ratio: rival / typical(ours) }
}

export const figure = (value) => (value >= 100 ? value.toFixed(0) : value >= 10 ? value.toFixed(1) : value.toFixed(2))

export const TABLE_HEAD = '| work | against | ours | rival | ratio |\n| --- | --- | ---: | ---: | ---: |'

export const ratioCell = ({ ratio }) => `**${figure(ratio)}×**`

export function tableRow({ work, against = '' }, result) {
  const { unit, ours, rival } = result
  const versus = rival === undefined ? ['', ''] : [`${figure(rival)} ${unit}`, ratioCell(result)]
  return `| ${[work, against, `${figure(ours)} ${unit}`, ...versus].join(' | ')} |`
}
