// Gives the facade's own properties names of one letter, which keeps the bundle within its size. Two properties share a
// letter unless some type has both.
import ts from 'typescript'

// Each name stands behind the letter that gzipped best among many that were tried. A new one may go anywhere: if its letter
// is taken, it gets the first that is free. None may be a name of the public API, of a kind or its type, of a part of a
// handle that tests or adapters read, of the engine's imports, or of a platform unless the source quotes it there.
const NAMES = `
  e: level $place codec runtime owner limits $locker rows blank isText pollMs cursor objects one tail writers
     summaryAt terms window
  a: queued mail table $field floats $target sawInvalid slots guards cells isSaved limit waiting itemType runtimes
     parent enters samples
  t: tally valueOfCells isOver status start previous $table sums deadline $store $exchange endOfToken key token
     byBucket listening allowsShared ballast isExact readByPath nextRest tokenInput
  i: pushBytes windowBytes check field encode result $lifeIn slotOf idle expectStored bucketOf begin parseSync open
     remove granted poolsMade spare entryAt addSlowly
  r: keeper runs reach view ticket wrap acquire compare $begin keyCodec rowKeys Cell Ref pages ancestors dropped half
     lineOf
  n: nextWindow put expect isCounter label hash $end listen run limitsOf poll rowOf isAlive append keepTail left
  b: failure countPart keepAlive cache results watched $runSync countDown noteMiss readers take
  c: stamp locker unheard end ruleFlags countsAt until far requestKey remember
  s: ended hits engine entry words isDue giveBack pollBucket
  h: misses tryCopy pushText putFar windows standBy
  o: cleanup findSlowly target acquireSync guard ints long
  d: ask plan node stopTimer first
  f: others root running rest walks items sink waiters
  l: lateAt third giveUp weight collected parts parentGuard
  m: flushSums fourth offset isCached onWake
  k: search changeByPath release addByPath
  p: labelOf valueIn boundOf lockUnless resume attached change changes
  g: putBytes webWatch wokenAt second
  u: head mergeCounts valueAt relist adopt
  j: store ref guardFor blockOn
  y: noteCollision lockSyncUnless defaultValue aim leave
  w: weigh reserve findAtTop tryAcquire unhinted valueFrom
  v: sleep drop lookupsThen addRest
  q: shortest
  x: lineAt vacate
  z: alarm collisions
  E: stampAt
  T: admits
  R: saving
  S: recall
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
