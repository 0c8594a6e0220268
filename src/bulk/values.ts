// Turning what a column or a field of text holds into a value of the type that its kind takes.
import type { ValueType } from '../engine/bulk-plan'
import { isBytes } from '../support/checks'
import { encode } from '../support/text'

/** In place of a value that cannot have the type. */
export const BAD: unique symbol = Symbol('bad')

/** Gives a value of the type, `undefined` for one that is missing, or BAD. */
export type Conversion = (type: ValueType, value: unknown) => unknown

/** What each type is called in an error. */
export const EXPECTED: Record<ValueType, string> = {
  string: 'text',
  bytes: 'bytes',
  number: 'a number',
  float: 'a number',
  sample: 'a finite number',
  int: 'a safe integer',
  bigint: 'an integer of 64 bits',
  int64: 'an integer within +/-(2^63 - 1)',
}

export function isNumeric(type: ValueType): boolean {
  return type !== 'string' && type !== 'bytes'
}

export function isBigInt(type: ValueType): boolean {
  return type === 'bigint' || type === 'int64'
}

/** Whether a single call would take the value for this type. */
export function isOfType(type: ValueType, value: unknown): boolean {
  if (type === 'string') return typeof value === 'string'
  if (type === 'number' || type === 'float') return typeof value === 'number'
  if (type === 'sample') return Number.isFinite(value)
  if (type === 'int') return Number.isSafeInteger(value)
  return type === 'bytes' ? isBytes(value) : isBigIntOfType(type, value)
}

function isBigIntOfType(type: ValueType, value: unknown): boolean {
  return typeof value === 'bigint' && BigInt.asIntN(64, value) === value && (type === 'bigint' || value > -(2n ** 63n))
}

/** The value if a single call would take it for this type, or else BAD. */
export function strictly(type: ValueType, value: unknown): unknown {
  return isOfType(type, value) ? value : BAD
}

/** Numbers and bigints stand for each other where that is exact. Only a float or a sample may be rounded. */
export function fromColumn(type: ValueType, value: unknown): unknown {
  if (value === null || value === undefined || (value === '' && isNumeric(type))) return undefined
  if (isBigInt(type)) return strictly(type, Number.isSafeInteger(value) ? BigInt(value as number) : value)
  if (typeof value !== 'bigint' || !isNumeric(type)) return strictly(type, value)
  return type === 'number' && !Number.isSafeInteger(Number(value)) ? BAD : strictly(type, Number(value))
}

/** The same for a field of text, whose numbers have this decimal mark. */
export function fromText(type: ValueType, field: string, decimal: string): unknown {
  if (!isNumeric(type)) return type === 'bytes' ? encode(field) : field
  const text = field.trim()
  if (text === '') return undefined
  if (isBigInt(type) && /^[+-]?\d+$/.test(text)) return strictly(type, BigInt(text))
  // Beside a decimal comma, a point may group thousands.
  const number = decimal !== '.' && text.includes('.') ? Number.NaN : Number(text.replace(decimal, '.'))
  return Number.isNaN(number) ? BAD : fromColumn(type, number)
}

/** A sentence for the error about a field that is no number, with a point before it; or nothing. */
export function adviceOnNumber(text: string, decimal: string): string {
  if (/^(?:n\/?a|nan|null|none|-)$/i.test(text)) return '. A value that is missing must be an empty field'
  const ungrouped = 'with no marks between thousands'
  if (/^[+-]?\d+(?:[.,' ]\d{3})+[.,]\d+$|^[+-]?\d+[' ]\d{3}$/.test(text)) return `. Save it ${ungrouped}`
  const [mark, name] = decimal === '.' ? [',', 'comma'] : ['.', 'point']
  if (!text.includes(mark) || !/^[+-]?\d*[.,]\d+(?:e[+-]?\d+)?$/i.test(text)) return ''
  // With the wrong mark, 1,234 would be read with no error, and a thousand times too small.
  const mayBeGrouped = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/.test(text)
  return `. If that ${name} is a decimal mark, pass decimal: '${mark}'${mayBeGrouped ? `. If not, save it ${ungrouped}` : ''}`
}
