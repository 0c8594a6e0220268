// The folds whose cell is a dict of its own: the pages of a histogram or of a distinct count, and the members of a set or a counter.
// Each job's place in that dict is worked out ahead, in a loop whose rounds overlap, so that it can be prefetched as its key is.
import { ARRAY_PAGE_BITS, ItemType, KEY_BYTES } from '../abi'
import { SHAPE_COMPOSITE, SHAPE_POINTER } from '../layout'
import { peek64 } from '../memory/atomics'
import { clampToMemory, MAX_PREFETCH_BYTES } from '../memory/prefetch'
import { addressOf, highOf } from '../memory/words'
import { hashKey } from '../table/keys'
import { likelyLink } from '../table/trie'
import { cellIndexOf } from '../values/distinct'
import { hashBytes } from '../values/distinct-hash'
import { FOLD_BYTES, FOLD_OFFSET, FOLD_OPERAND, Fold, Operand } from './abi'
import { Batch, JOB_BYTES, Plan, placesOf, typeOfFold, typeOfOperand, valuesOf } from './batch'
import { findBuckets } from './host'
import { firstSlotOf, JOB_SOURCE, keep, likelyCell, likelySlot } from './jobs'
import { encodeMember, encodeNarrowKey } from './keys'

/** The bytes of a page of a histogram, or of a distinct count with its entry. */
const PAGE_SPAN = 152

/** @inline */
function hashOfValue(fold: i32, type: Operand, value: i64): i32 {
  if (typeOfFold(fold) === Fold.Distinct && type <= Operand.Tuple)
    return hashBytes(type === Operand.Text ? ItemType.Text : ItemType.Bytes, i32(value), highOf(value))
  if (!encodeMember(type, value)) return 0
  return typeOfFold(fold) === Fold.Distinct
    ? hashBytes(ItemType.Bytes, Batch.member + KEY_BYTES, 8)
    : hashKey(Batch.member)
}

/** Gives the row of each job its place for a fold: the bucket of a sample, or the hash of a value. @noinline */
export function findPlaces(fold: i32, end: i32): void {
  const operand = load<i32>(fold, FOLD_OPERAND)
  if (typeOfFold(fold) === Fold.Histogram) {
    const rows = load<i32>(end - JOB_BYTES, JOB_SOURCE) + 1
    findBuckets((fold - Plan.folds) / FOLD_BYTES, valuesOf(operand), rows, placesOf(operand))
    return
  }
  for (let job = Batch.jobs; job < end; job += JOB_BYTES) {
    const row = load<i32>(job, JOB_SOURCE)
    store<i32>(
      placesOf(operand) + row * 4,
      hashOfValue(fold, typeOfOperand(operand), load<i64>(valuesOf(operand) + row * 8)),
    )
  }
}

/** The hash of the key that a place has in the inner dict. @inline */
function hashOfPlace(type: Fold, place: i32): i32 {
  if (type >= Fold.Member) return place
  const page = (type === Fold.Histogram ? place : cellIndexOf(place)) >> ARRAY_PAGE_BITS
  return encodeNarrowKey(
    Batch.member,
    reinterpret<i64>(f64(page)),
    type === Fold.Histogram ? SHAPE_POINTER : SHAPE_COMPOSITE,
  )
}

/** Reads the first and the last word of `span` bytes at each of these addresses. @inline */
function touchAll(list: i32, end: i32, span: i32): void {
  const limit = u32(clampToMemory(-1))
  let touched = 0
  for (; list < end; list += 4)
    touched ^= load<i32>(load<i32>(list)) ^ load<i32>(min(load<u32>(list) + span - 8, limit))
  keep(touched)
}

/**
 * Prefetches the inner slots and entries of jobs whose own entries have been prefetched. Such folds have no private sums, and the jobs
 * have their hashes, so it borrows those two arrays.
 * @noinline
 */
export function prefetchPlaces(fold: i32, jobs: i32, end: i32): void {
  const type = typeOfFold(fold)
  const places = placesOf(load<i32>(fold, FOLD_OPERAND))
  const offset = load<i32>(fold, FOLD_OFFSET)
  const limit = u32(clampToMemory(-1))
  const list = Batch.groups
  const toHash = Batch.hashes - list
  let listEnd = list
  for (let job = jobs; job < end; job += JOB_BYTES, listEnd += 4) {
    const hash = hashOfPlace(type, load<i32>(places + load<i32>(job, JOB_SOURCE) * 4))
    store<i32>(listEnd + toHash, hash)
    store<i32>(listEnd, firstSlotOf(peek64(likelyLink(likelyCell(job, offset, limit), hash)), hash, limit))
  }
  touchAll(list, listEnd, MAX_PREFETCH_BYTES)
  for (let at = list; at < listEnd; at += 4)
    store<i32>(at, min(u32(addressOf(load<i32>(likelySlot(load<i32>(at), load<i32>(at + toHash))))), limit))
  touchAll(list, listEnd, type === Fold.Distinct ? PAGE_SPAN : 24)
  if (type !== Fold.Histogram) return
  for (let at = list; at < listEnd; at += 4) store<i32>(at, min(u32(addressOf(load<i32>(load<i32>(at)))), limit))
  touchAll(list, listEnd, PAGE_SPAN)
}
