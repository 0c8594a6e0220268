// A shadow of the pool's heap, kept apart from the allocator's own books. New blocks are filled with junk, and freed
// ones with poison; as an address, either is out of range.
import { BITMAP_BYTES, REGION_BYTES } from '../checks/pages.js'
import { WASM_PAGE } from './plan.js'
import { BLOCK_COUNT, GROWN_PAGES, LIVE_BLOCKS } from './shared.js'

// The state of each 8-byte cell.
const UNUSED = 0
const LIVE = 1
const FREED = 2
/** In a thread state, the hazards of levels that no scenario reaches. */
const IDLE = 3

const JUNK = 0xbadbad00 | 0
const POISON = 0xdeadbee8 | 0
const LEVELS_IN_USE = 4

export class Heap {
  /** The bytes of memory that this thread has been told of. */
  reach = WASM_PAGE
  layout

  constructor({ memory, state, cells, blockAt, blocks }) {
    // `blocks` has the address and size of each allocation in turn; `blockAt` leads from a live block to its number.
    Object.assign(this, { state, cells, blockAt, blocks })
    this.words = new Int32Array(memory.buffer)
  }

  get count() {
    return this.state[BLOCK_COUNT]
  }

  reaches(address) {
    return address >>> 0 < this.reach
  }

  isIdle(address) {
    return this.cells[address >> 3] === IDLE
  }

  isFreed(address) {
    return this.cells[address >> 3] === FREED
  }

  /** The number, from 1, of the live block that starts at an address; or 0. */
  numberOf(address) {
    return (address % 8 === 0 && this.blockAt[address >> 3]) || 0
  }

  addressOf(number) {
    return this.blocks[number * 2]
  }

  sizeOf(number) {
    return this.blocks[number * 2 + 1]
  }

  /** As `memory.grow`, under which a thread learns of another's growth only by a call of its own. */
  grow(pages, limitBytes) {
    const size = 1 + this.state[GROWN_PAGES]
    if ((size + pages) * WASM_PAGE > limitBytes) return -1
    this.state[GROWN_PAGES] += pages
    this.reach = (size + pages) * WASM_PAGE
    return size
  }

  #checkPoison(cell) {
    if (this.cells[cell] === FREED && (this.words[cell * 2] !== POISON || this.words[cell * 2 + 1] !== POISON)) {
      throw new Error(`The address ${cell * 8} was written after it was freed`)
    }
  }

  #endOf(number) {
    return (this.addressOf(number) + this.sizeOf(number) + 7) >> 3
  }

  allocated(block, bytes) {
    const { cells, words, blocks, layout } = this
    const number = ++this.state[BLOCK_COUNT]
    if (number * 2 >= blocks.length) throw new Error('There is no end to the allocations')
    blocks[number * 2] = block
    blocks[number * 2 + 1] = bytes
    for (let cell = block >> 3, end = this.#endOf(number); cell < end; cell++) {
      if (cells[cell] === LIVE) throw new Error(`The new block at ${block} overlaps one in use`)
      this.#checkPoison(cell)
      cells[cell] = LIVE
      words[cell * 2] = JUNK
      words[cell * 2 + 1] = JUNK
    }
    this.blockAt[block >> 3] = number
    this.state[LIVE_BLOCKS]++
    if (bytes !== layout.THREAD_BYTES) return
    const hazards = block + layout.THREAD_HAZARDS
    cells.fill(IDLE, (hazards + LEVELS_IN_USE * 4 + 7) >> 3, (hazards + layout.MAX_STEPS * 4) >> 3)
  }

  freeing(block) {
    const { cells, words } = this
    const number = this.numberOf(block)
    if (!number) throw new Error(`The block at ${block} was freed twice, or never allocated`)
    this.blockAt[block >> 3] = 0
    this.state[LIVE_BLOCKS]--
    for (let cell = block >> 3, end = this.#endOf(number); cell < end; cell++) {
      cells[cell] = FREED
      words[cell * 2] = POISON
      words[cell * 2 + 1] = POISON
    }
  }

  checkAllPoison() {
    for (let number = 1; number <= this.count; number++) {
      const start = this.addressOf(number) >> 3
      if (this.blockAt[start] === number) continue
      for (let cell = start, end = this.#endOf(number); cell < end; cell++) this.#checkPoison(cell)
    }
  }

  /** Makes the memory as good as new. Old blocks are zeroed too, since the engine's optimistic probes read outside live ones. */
  reset() {
    for (let number = 1; number <= this.count; number++) {
      const start = this.addressOf(number) >> 3
      this.blockAt[start] = 0
      const end = this.#endOf(number)
      this.cells.fill(UNUSED, start, end)
      this.words.fill(0, start * 2, end * 2)
    }
    this.words.fill(0, 0, (this.words[this.layout.POOL_FIRST_PAGE >> 2] * this.layout.PAGE_BYTES) / 4)
    for (let region = REGION_BYTES; region <= this.state[GROWN_PAGES] * WASM_PAGE; region += REGION_BYTES) {
      this.words.fill(0, region / 4, (region + BITMAP_BYTES) / 4)
    }
    this.state.fill(0)
  }
}
