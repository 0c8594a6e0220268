// Made-up sales as CSV, which the group-by command and the browser demo offer as a sample.

const CITIES = `Lagos,Lima,Oslo,Osaka,São Paulo,Kraków,Nairobi,Toronto,Mumbai,Zürich,Seoul,Cairo,Lisbon,Jakarta,Perth,\
Bogotá,Hanoi,Dublin,Accra,Istanbul,Reykjavík,Denver,Tunis,Manila`.split(',')
const PRICES = { tea: 4, coffee: 9, cocoa: 6, honey: 11, rice: 3, olives: 7, saffron: 38, bread: 2, cheese: 14 }
const PRODUCTS = Object.keys(PRICES)
const CUSTOMERS = 1_000_000

export const SALES_HEADER = 'city,product,year,customer,quantity,price\n'

/** The rows of one of `count` blocks, the same each time. Each city is busiest in another block, so the lead changes. */
export function salesBlock(index, count, rows) {
  let state = Math.imul(index + 1, 0x9e3779b1)
  const random = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return state / 2 ** 32
  }
  const time = index / count
  let text = ''
  for (let row = 0; row < rows; row++) {
    const city = CITIES[Math.floor(CITIES.length * (time ** 2 * 0.6 + random() ** (2 + 2 * time))) % CITIES.length]
    const product = PRODUCTS[Math.floor(PRODUCTS.length * random() ** 1.5)]
    const customer = Math.floor(CUSTOMERS * random() ** 2)
    const quantity = 1 + Math.floor(6 * random() ** 2)
    const cents = Math.round(PRICES[product] * quantity * (80 + 40 * random()))
    text += `${city},${product},${2020 + Math.floor(5 * time)},c${customer},${quantity},${cents / 100}\n`
  }
  return text
}
