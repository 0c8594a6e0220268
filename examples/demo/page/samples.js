// The two samples. Making text is far slower than counting it, so each is a few blocks that the file repeats.
import { SALES_HEADER, salesBlock } from '../../common/sales.js'

const BLOCKS = 40
const REPEATS = 40
const SALES_ROWS = 12_500
const LOG_LINES = 2500

const WHO = ['The captain', 'The cook', 'Our navigator', 'A sailor', 'The ship’s cat', 'Everyone', 'The doctor']
const DID = ['saw', 'feared', 'sketched', 'didn’t notice', 'dreamt of', 'followed', 'cursed', 'sang about']
const WHAT = ['gulls', 'fog', 'whales', 'storms', 'ice', 'stars', 'dolphins', 'reefs', 'islands', 'lighthouses']
const WHEN = ['at dawn.', 'all night!', 'again.', 'before supper.', 'until noon.', 'twice, maybe.']

/** Lines of a ship's log. What the crew sees changes on the way, and so do the most common words. */
function logBlock(index) {
  const pick = (list, shift = 0) => list[Math.floor(list.length * (shift + Math.random() ** 3)) % list.length]
  const time = index / BLOCKS
  const line = (_, i) =>
    `Mile ${index * LOG_LINES + i}: ${pick(WHO, time / 2)} ${pick(DID, time)} ${pick(WHAT, time)} ${pick(WHEN, time)}\n`
  return Array.from({ length: LOG_LINES }, line).join('')
}

async function fileOf(name, header, blockAt) {
  const parts = [header]
  for (let index = 0; index < BLOCKS; index++) {
    parts.push(...Array(REPEATS).fill(new Blob([blockAt(index)])))
    // The page gets a turn between blocks.
    await new Promise((resolve) => setTimeout(resolve))
  }
  return new File(parts, name)
}

const about = (lines, what) => `${(BLOCKS * lines).toLocaleString('en')} made-up ${what}, each ${REPEATS} times`

export const SAMPLES = {
  'sample-sales': {
    name: 'sales.csv',
    about: about(SALES_ROWS, 'sales'),
    make: (name) => fileOf(name, SALES_HEADER, (index) => salesBlock(index, BLOCKS, SALES_ROWS)),
  },
  'sample-log': {
    name: 'voyage.txt',
    about: about(LOG_LINES, 'lines of a ship’s log'),
    make: (name) => fileOf(name, '', logBlock),
  },
}
