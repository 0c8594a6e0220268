// Reads the index of a counter that no thread is changing, straight from its memory. The format is that of
// assembly/table/trie.ts: a trie of nodes over open-addressed segments.
import { KEY_BYTES } from '../../assembly/abi.ts'
import { ENTRY_KEY } from '../../assembly/layout.ts'

const FAN_BITS = 5
const TAG_TRIE_NODE = 2

export class IndexView {
  #words
  #root

  constructor(counter) {
    const { memory, address } = counter.share()
    this.#words = new Int32Array(memory.buffer)
    this.#root = address
  }

  // Links and slots alike are an address under a tag in the low half, and a number in the high half.
  #address = (at) => this.#words[at >> 2] & ~7
  #high = (at) => this.#words[(at >> 2) + 1]
  #isNode = (link) => (this.#words[link >> 2] & 7) === TAG_TRIE_NODE
  #isEmpty = (slot) => this.#words[slot >> 2] >>> 1 === 0
  #mask = (link) => (1 << (this.#high(link) & 31)) - 1

  #eachEntry(visit, link = this.#root, depth = 0) {
    const block = this.#address(link)
    if (this.#isNode(link)) {
      for (let child = 0; child < 1 << FAN_BITS; child++) this.#eachEntry(visit, block + child * 8, depth + 1)
      return
    }
    const mask = this.#mask(link)
    for (let i = 0; block && i <= mask; i++) {
      const entry = this.#address(block + i * 8)
      const hash = this.#high(block + i * 8)
      if (entry) visit({ entry, hash, depth, probes: ((i - hash) & mask) + 1 })
    }
  }

  /** The mean number of slots and of nodes that a lookup of a present key reads. */
  hitCost() {
    const sums = { keys: 0, probes: 0, depth: 0 }
    this.#eachEntry(({ probes, depth }) => {
      sums.keys++
      sums.probes += probes
      sums.depth += depth
    })
    return { keys: sums.keys, probes: sums.probes / sums.keys, depth: sums.depth / sums.keys }
  }

  /** The number of slots that the insert of an absent key with this hash reads. */
  missProbes(hash) {
    let link = this.#root
    for (let depth = 0; this.#isNode(link); depth++) {
      link = this.#address(link) + ((hash << (depth * FAN_BITS)) >>> (32 - FAN_BITS)) * 8
    }
    const mask = this.#mask(link)
    let probes = 1
    // The smallest segments can be quite full.
    while (probes <= mask && !this.#isEmpty(this.#address(link) + ((hash + probes - 1) & mask) * 8)) probes++
    return probes
  }

  /** The hash of each key, for a counter whose keys are the numbers below `size`. */
  hashesByKey(size) {
    const hashes = new Int32Array(size)
    const view = new DataView(this.#words.buffer)
    this.#eachEntry(({ entry, hash }) => {
      hashes[view.getFloat64(entry + ENTRY_KEY + KEY_BYTES, true)] = hash
    })
    return hashes
  }
}
