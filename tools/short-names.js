// Gives the facade's own properties names of one letter, which keeps the bundle within its size. Two properties share a
// letter unless some type has both.
import ts from 'typescript'

// Each name stands behind the letter that gzipped best among many that were tried. A new one may go anywhere: if its letter
// is taken, it gets the first that is free. None may be a name of the public API, of a kind or its type, of a part of a
// handle that tests or adapters read, of the engine's imports, or of a platform unless the source quotes it there.
const NAMES = `
  e: level $place codec runtime stamp owner limits $locker rows blank ended isText putBytes tally pollMs queued
     valueOfCells cursor objects one failure tail
  a: mail table $field floats admits $target sawInvalid slots guards cells writers isSaved limit sleep waiting drop
     itemType runtimes parent
  t: isOver status start previous $table sums others deadline $store pushBytes $exchange endOfToken key token byBucket
     windowBytes listening allowsShared hits locker summaryAt
  i: check field encode result $lifeIn unheard slotOf idle expectStored bucketOf begin parseSync open remove ballast
     granted poolsMade spare nextWindow entryAt
  r: isExact keeper runs reach view ticket wrap acquire compare $begin noteCollision cleanup keyCodec rowKeys Cell Ref
     pages head
  n: put expect isCounter label hash weigh $end listen run flushSums countPart limitsOf poll rowOf end isAlive append
  b: keepAlive cache results watched $runSync lineAt search
  c: changeByPath readByPath addSlowly countDown ruleFlags countsAt terms noteMiss enters
  s: keepTail engine entry words isDue giveBack pollBucket webWatch nextRest
  h: root until misses tryCopy pushText putFar windows standBy
  o: ancestors findSlowly target acquireSync lockSyncUnless guard ints long
  d: ask tokenInput window labelOf plan node stopTimer samples
  f: dropped running reserve rest walks
  l: lateAt third giveUp weight collected parts parentGuard
  m: fourth offset isCached wokenAt
  k: release addByPath recall
  p: valueIn boundOf far lockUnless resume attached lookupsThen
  g: readers second
  u: mergeCounts half store valueAt relist
  j: adopt ref guardFor blockOn
  y: take defaultValue aim leave first
  w: findAtTop tryAcquire unhinted items valueFrom
  v: addRest sink waiters saving change requestKey
  q: lineOf
  x: alarm shortest
  z: collisions onWake
  E: stampAt
  T: vacate
  R: changes left
  S: remember
  O: salt
`.match(/\S+/g)
/** The exports of the engine whose names the API or the platform also has. */
const PUBLIC_TOO = ['call', 'addTokens', 'usedBytes']
const LETTERS = 'eatirnbcshodflmkpgujywvqxzETNRISOAULCHDFPMGBYVWKXJQZ'

/** The names of the properties of each class, its static side, and each interface and object in the source. */
function propertiesOfTypes() {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile)
  const program = ts.createProgram(['src/index.ts'], ts.parseJsonConfigFileContent(config, ts.sys, '.').options)
  const checker = program.getTypeChecker()
  const { isClassLike, isInterfaceDeclaration, isObjectLiteralExpression, isTypeLiteralNode, isIntersectionTypeNode } =
    ts
  const tests = [
    isClassLike,
    isInterfaceDeclaration,
    isObjectLiteralExpression,
    isTypeLiteralNode,
    isIntersectionTypeNode,
  ]
  const types = []
  const visit = (node) => {
    if (tests.some((test) => test(node))) {
      const type = checker.getTypeAtLocation(node)
      const sides = [type, type.getConstructSignatures()[0]?.getReturnType()]
      if (isClassLike(node) && type.symbol) sides.push(checker.getTypeOfSymbolAtLocation(type.symbol, node))
      for (const side of sides.filter(Boolean)) types.push(checker.getPropertiesOfType(side).map(({ name }) => name))
    }
    ts.forEachChild(node, visit)
  }
  for (const file of program.getSourceFiles()) if (!file.isDeclarationFile) visit(file)
  return types
}

/** One table serves the engine's `exports` and both formats of the facade, which use each other's objects. */
export function shortNames(exports) {
  const types = [...propertiesOfTypes(), exports]
  const short = {}
  let wanted = ''
  for (const name of [...NAMES, ':', ...exports.filter((each) => !PUBLIC_TOO.includes(each))]) {
    if (name.endsWith(':')) {
      wanted = name.slice(0, -1)
      continue
    }
    const taken = types.flatMap((names) => (names.includes(name) ? names.map((other) => short[other]) : []))
    // A ref's own members keep their `$`, which no field of a struct may have.
    short[name] = Array.from(wanted + LETTERS, (letter) => (name[0] === '$' ? `$${letter}` : letter)).find(
      (free) => !taken.includes(free),
    )
  }
  return short
}
