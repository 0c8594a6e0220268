// Putting samples where the atomic step on a summary takes them from.
import { SUMMARY_COUNTS, SUMMARY_MAX, SUMMARY_MIN, SUMMARY_SUM, VALUE } from '../abi'
import { argumentData } from '../io/arguments'

/** Puts a summary with one count in VALUE, for `addToKey`. @inline */
export function stageSummary(sum: f64, least: f64, greatest: f64, count: f64): void {
  const at = argumentData(VALUE)
  store<f64>(at, sum, SUMMARY_SUM)
  store<f64>(at, least, SUMMARY_MIN)
  store<f64>(at, greatest, SUMMARY_MAX)
  store<f64>(at, count, SUMMARY_COUNTS)
}

/** The same for one sample, given by its bits. @inline */
export function stageSample(bits: i64): void {
  const sample = reinterpret<f64>(bits)
  stageSummary(sample, sample, sample, 1)
}
