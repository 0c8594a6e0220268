// Gives the facade's own properties names of one letter, which keeps the bundle within its size. Two properties share a
// letter unless some type has both.
import ts from 'typescript'

// Each name stands behind the letter that gzipped best among many that were tried. A new one may go anywhere: if its letter
// is taken, it gets the first that is free. None may be a name of the public API, of a kind or its type, of a part of a
// handle that tests or adapters read, or of a platform unless the source quotes it there.
const NAMES = `
  e: grown level $place codec runtime owner limits rows pollMs answer objects tail writers summaryAt runtimes
     deadline Cell Ref isCached
  a: fetch isText mail table $field floats cells itemType parent enters rowKeys end until hits
  t: collect blank isOver status previous $table sums $store $exchange addOdd key token listening allowsShared
     isExact pushBytes spares pages readers change weigh reserve recall pays
  i: clock check field encode result $lifeIn slotOf idle copyOf bucketOf begin open remove granted poolsMade addSlowly
     keeper half option site stampAt
  r: collectLong slots view ticket wrap $begins keyCodec lineOf unheard ask spec
  n: Field isSaved ancestors put label $end listen run poll rowOf isAlive append textOf left countDown isDue node
     collisions
  b: start compare startsOdd results $runSync take release $isStored vacate
  c: queued guards byBucket ballast failure stamp ruleFlags far walks changes webWatch
  s: samples ended engine entry words collectTokens pollBucket
  h: misses pushText putFar standBy waiters
  o: limit turn cleanup findSlowly target guard ints long leave
  d: sawInvalid acquire expect isCounter stopTimer first
  f: reach countsAt others root running rest items sink
  l: lateAt giveUp weight collected parts parentGuard fourth
  m: offset onWake admits
  k: acquireSync third changeByPath
  p: one hash keepAlive labelOf valueIn boundOf attached lineAt
  g: putBytes wokenAt second addRest
  u: cache watched head mergeCounts valueAt relist noteCollision
  j: ref blockOn shortest
  y: skip requestKey remember stored
  w: store tryAcquire unhinted valueFrom
  v: nextRest defaultValue aim sleep drop
  q: tryCopy findAtTop
  x: search resume
  z: lookupsThen alarm
  E: entryAt newKeys isPlain
  T: noteMiss hasSlices
  R: saving
  A: lead
  U: identity
  S: adopt
`.match(/\S+/g)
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

/** One table serves the engine's imports and `exports`, and both formats of the facade, which use each other's objects. */
export function shortNames(exports) {
  const types = [...propertiesOfTypes(), exports]
  const short = {}
  let wanted = ''
  // Functions have a `call` too, so that export keeps its name.
  for (const name of [...NAMES, ':', ...exports.filter((each) => each !== 'call')]) {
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
