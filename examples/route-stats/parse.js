// One line of an access log in the combined format of Apache and nginx, which may have more fields at its end:
// client identity user [date] "request" status size "referrer" "agent"

export const MAX_LINE = 2 ** 16
export const MS_PER_UNIT = { s: 1000, ms: 1, us: 0.001 }
const MAX_ROUTE = 200

const QUOTED = String.raw`"((?:[^"\\]|\\.)*)"`
/**
 * The identity and the user. Servers escape the quotes in a user's name, but not its spaces or brackets. Such a name
 * must follow a dash, or else a line with more fields in front, such as a virtual host, would give the wrong client.
 */
const NAMES = String.raw`(?:\s+\S+\s+\S+\s+|\s+-\s(?:[^"\\]|\\.)*\s)`
const DATE = String.raw`\[[^[\]]+\]`
const FIELDS = [String.raw`(\S+)${NAMES}${DATE}`, QUOTED, String.raw`\d{3}\s+(\d{1,15}|-)`, QUOTED, QUOTED]
const COMBINED = new RegExp(String.raw`^${FIELDS.join(String.raw`\s+`)}(\s.*)?$`, 's')
/** Such as `0.125`, `"0.125"` or `rt=0.125`. */
const DURATION = /\s(?:\w+=)?("?)(\d{1,15}(?:\.\d+)?)\1$/
/** A segment of a path that is a number or a UUID. */
const ID = /(?<=\/)(\d+|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12})(?=\/|$)/gi

/** The method and the path, without its query and its ids. A server also logs requests that had neither. */
function routeOf(request) {
  const [, method, path] = /^([A-Z-]+) ([^\s?#]+)/.exec(request) ?? []
  if (!method) return '(no route)'
  const route = `${method} ${path.replace(ID, ':id')}`
  return route.length > MAX_ROUTE ? `${route.slice(0, MAX_ROUTE)}…` : route
}

/** `{ route, client, size, duration }`, or `undefined`. The duration is the last field, if that is a number. */
export function parseLine(line) {
  const [, client, request, size, , , more = ''] = (line.length < MAX_LINE && COMBINED.exec(line.trim())) || []
  if (!client) return undefined
  // Apache writes a size of 0 as a dash.
  return { route: routeOf(request), client, size: Number(size) || 0, duration: DURATION.exec(more)?.[2] }
}
