// The properties that the build gives short names, to keep the bundle within its size. Each belongs to the facade alone.
// None may be a name of the public API, of a handle or a kind, of the engine's imports and exports, or of a platform.
const NAMES = `
  level mail engine entry table check $place $field parts words codec runtime field stamp root until parent owner
  floats encode ask end locker change status aim reach offset remove limits view put cache result start head far
  collected results hits walks expect isCounter previous $table first admits entryAt stampAt findSlowly terms valueIn $locker $target
  sawInvalid long sink misses unhinted isExact label slots failure reserve take rows samples changes tryCopy $lifeIn
  window windowBytes giveUp guards ticket lateAt release tryAcquire blank append cursor pushText isDue sums unheard
  valueAt weight salt adopt rest hash nextRest collisions lookupsThen slotOf others wrap runtimes cells pages
  deadline target writers idle acquireSync acquire $store pushBytes attached putFar weigh second third fourth
  shortest search store isCached compare parentGuard saving changeByPath nextWindow labelOf ended expectStored $exchange
  isSaved boundOf valueOfCells runs $begin $end keeper plan objects limit isText endOfToken putBytes items findAtTop
  noteCollision noteMiss vacate bucketOf addByPath mergeCounts poolsMade ancestors cleanup webWatch watched begin
  listen resume standBy recall readByPath remember lockUnless $runSync lockSyncUnless addSlowly guard key ref
  isAlive
`
const LETTERS = 'etnrisoaulchdfpmgbyvwkxjqzETNRISOAULCHDFPMGBYVWKXJQZ'

/** The commonest names come first, and get one letter. A ref's own members keep their `$`, which no field may have. */
function shortName(name, index) {
  const short =
    LETTERS[index % LETTERS.length] +
    (index < LETTERS.length ? '' : LETTERS[Math.floor(index / LETTERS.length)].toUpperCase())
  return name.startsWith('$') ? `$${short}` : short
}

/** Fixed, since the ESM and the CommonJS build use each other's objects. */
export const shortNames = Object.fromEntries(NAMES.match(/\S+/g).map((name, index) => [name, shortName(name, index)]))
