// The chart of the sweep: for each panel, the ratio over the number of groups, both on log scales.

const PANEL = 440
const PLOT = { left: 46, right: 416, top: 44, bottom: 284 }
const HEIGHT = 376
const RATIOS = [0.5, 1, 2, 4, 8, 16]
const COLORS = ['#1f6feb', '#b45309']
const GRAY = '#57606a'

const short = (count) => new Intl.NumberFormat('en-US', { notation: 'compact' }).format(count)

function scale(from, to, low, high) {
  return (value) => Math.round(from + ((to - from) * Math.log(value / low)) / Math.log(high / low))
}

function panelOf({ title, lines }, ratioOf) {
  const counts = lines[0].points.map(({ input }) => input.distinct)
  const ratios = lines.flatMap(({ points }) => points.map(ratioOf))
  const xOf = scale(PLOT.left, PLOT.right, counts[0], counts.at(-1))
  const yOf = scale(PLOT.bottom, PLOT.top, Math.min(RATIOS[0], ...ratios), Math.max(RATIOS.at(-1), ...ratios))
  const grid = RATIOS.map(
    (ratio) =>
      `<path d="M${PLOT.left} ${yOf(ratio)}H${PLOT.right}" stroke="${ratio === 1 ? '#24292f' : '#e1e4e8'}"/>` +
      `<text x="${PLOT.left - 6}" y="${yOf(ratio) + 4}" text-anchor="end" fill="${GRAY}">${ratio}×</text>`,
  )
  const ticks = counts.map(
    (count) =>
      `<text x="${xOf(count)}" y="${PLOT.bottom + 18}" text-anchor="middle" fill="${GRAY}">${short(count)}</text>`,
  )
  // The lines come in pairs: one shape of key, uniform and then skewed.
  const curves = lines.map(({ label, points }, i) => {
    const style = `fill="none" stroke="${COLORS[i >> 1]}" stroke-width="2"${i % 2 ? ' stroke-dasharray="5 3"' : ''}`
    const corners = points.map((point) => `${xOf(point.input.distinct)},${yOf(ratioOf(point))}`)
    const [x, y] = [PLOT.left + (i >> 1) * 190, PLOT.bottom + 58 + (i % 2) * 18]
    return `<polyline points="${corners.join(' ')}" ${style}/><path d="M${x} ${y - 4}h24" ${style}/><text x="${x + 30}" y="${y}">${label}</text>`
  })
  return [
    `<text x="${PLOT.left}" y="24" font-size="14" font-weight="bold">${title}</text>`,
    ...grid,
    ...ticks,
    `<text x="${(PLOT.left + PLOT.right) / 2}" y="${PLOT.bottom + 36}" text-anchor="middle" fill="${GRAY}">groups</text>`,
    ...curves,
  ].join('\n')
}

export function chart(title, panels, ratioOf) {
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${PANEL * panels.length} ${HEIGHT}" font-family="sans-serif" font-size="12" fill="#24292f" role="img">`,
    `<title>${title}</title><rect width="100%" height="100%" fill="#fff"/>`,
    ...panels.map((panel, i) => `<g transform="translate(${i * PANEL})">\n${panelOf(panel, ratioOf)}\n</g>`),
    '</svg>\n',
  ].join('\n')
}
