import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { tempFolder } from '../examples/run.js'
import { dataOf, root, snippetsOf } from './pages.js'

/** A folder with the files of a page, from which this package and its development tools can be imported. */
export function projectOf(path) {
  const parent = tempFolder()
  const project = join(parent, 'project')
  mkdirSync(join(project, 'node_modules'), { recursive: true })
  symlinkSync(fileURLToPath(new URL('node_modules', root)), join(parent, 'node_modules'), 'junction')
  symlinkSync(fileURLToPath(root), join(project, 'node_modules', 'shared-defaultdict'), 'junction')
  for (const { name, code } of [...snippetsOf(path), ...dataOf(path)]) writeFileSync(join(project, name), code)
  return project
}
