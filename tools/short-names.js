// Gives the facade's own properties names of one letter, which keeps the bundle within its size. Two properties share a
// letter unless some type has both.
import ts from 'typescript'

// None may be a name of the public API, of a kind or its type, of a part of a handle that tests or adapters read, of the engine's imports, or of a platform
// unless the source quotes it there.
const NAMES = `
  level mail engine entry table check $place $field parts words codec runtime field stamp root until parent owner
  floats encode ask end locker change status aim reach offset remove limits view put cache result start head far
  collected results hits walks expect isCounter previous $table first admits entryAt stampAt findSlowly terms
  valueIn $locker $target sawInvalid long sink misses unhinted isExact label slots failure reserve take rows samples
  changes tryCopy $lifeIn window windowBytes giveUp guards ticket lateAt release tryAcquire blank append cursor
  pushText isDue sums unheard valueAt weight salt adopt rest hash nextRest collisions lookupsThen slotOf others wrap
  runtimes cells pages deadline target writers idle acquireSync acquire $store pushBytes attached putFar weigh
  second third fourth shortest search store isCached compare parentGuard saving changeByPath nextWindow labelOf
  ended expectStored $exchange isSaved boundOf valueOfCells runs $begin $end keeper plan objects limit isText
  endOfToken putBytes items findAtTop noteCollision noteMiss vacate bucketOf addByPath mergeCounts poolsMade
  ancestors cleanup webWatch watched begin listen resume standBy recall readByPath remember lockUnless $runSync
  lockSyncUnless addSlowly guard key ref isAlive open node token ballast run tally windows dropped flushSums tokenInput tail
  half keepTail countPart onWake listening running keepAlive pollMs sleep waiting allowsShared limitsOf
  parseSync guardFor giveBack waiters left isOver stopTimer countDown alarm byBucket readers wokenAt blockOn
  requestKey enters granted drop leave lineAt relist poll pollBucket valueFrom defaultValue lineOf rowOf queued itemType
  ruleFlags keyCodec rowKeys spare ints summaryAt countsAt addRest one Cell Ref
`.match(/\S+/g)
/** The exports of the engine whose names the API or the platform also has. */
const PUBLIC_TOO = ['call', 'addTokens', 'usedBytes']
const LETTERS = 'eatirnbcshodflmkpgujywvqxzETNRISOAULCHDFPMGBYVWKXJQZ'

/** The names of the properties of each class, interface and object in the source. */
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
      const instance = type.getConstructSignatures()[0]?.getReturnType() ?? type
      types.push(checker.getPropertiesOfType(instance).map(({ name }) => name))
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
  for (const name of [...NAMES, ...exports.filter((each) => !PUBLIC_TOO.includes(each))]) {
    const taken = types.flatMap((names) => (names.includes(name) ? names.map((other) => short[other]) : []))
    // A ref's own members keep their `$`, which no field of a struct may have.
    short[name] = Array.from(LETTERS, (letter) => (name[0] === '$' ? `$${letter}` : letter)).find(
      (free) => !taken.includes(free),
    )
  }
  return short
}
