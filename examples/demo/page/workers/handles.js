/** Resolves to the handles `{ dict, progress }`, which read.js sends through this port. */
export function handlesFrom(port) {
  return new Promise((resolve) => {
    port.onmessage = ({ data }) => resolve(data)
  })
}
