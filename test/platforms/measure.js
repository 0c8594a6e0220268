// Prints how many pools a page can have, each in a browser of its own.
import { browserNames, launch } from '../support/browsers.js'
import { serveScenarios } from './site.js'

const site = await serveScenarios()
for (const name of browserNames) {
  const browser = await launch(name)
  try {
    const page = await browser.newPage()
    await page.goto(site.url)
    const { made } = await page.evaluate(
      `import('${site.url}page-limits.js').then((module) => module.exhaustMemories())`,
    )
    console.log(`${await browser.version()}: ${made} pools`)
  } finally {
    await browser.close()
  }
}
await site.close()
