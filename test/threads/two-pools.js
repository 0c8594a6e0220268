// Makes two pools with the given options, fills a counter in one, and prints its size or the error.
import { Counter, Pool } from 'shared-defaultdict'

try {
  const options = JSON.parse(process.argv[2])
  const pools = [new Pool(options), new Pool(options)]
  const counts = new Counter({ keys: 'number', pool: pools[0] })
  counts.addAll(Float64Array.from({ length: 200_000 }, (_, i) => i))
  console.log(JSON.stringify({ size: counts.size }))
} catch ({ code, message }) {
  console.log(JSON.stringify({ code, message }))
}
