// The window through which a source reads a text or saved bytes. The input stays with the facade, and is copied in a part at a time.
// biome-ignore-all lint/style/useConst: other modules assign these.
import { OVERRUN } from './batch'
import { copyInput } from './host'
import { bytesOfCutCharacter, firstInvalidByte, isAscii } from './utf8'

/** Vectors are read up to this far before the start of a span. */
const UNDERRUN = 16
/** The bytes that a window takes beyond its content. */
const WINDOW_MARGIN = UNDERRUN + 8 + OVERRUN
export const MIN_WINDOW = WINDOW_MARGIN + 128
export const MAX_WINDOW: i32 = isDefined(TINY_TABLES) ? 256 : 32768

export namespace Window {
  /** The position in the input of its first byte. */
  export let position: f64 = 0
  /** The addresses of that byte, and behind its last. */
  export let start: i32 = 0
  export let end: i32 = 0
  /** The bytes of the input. */
  export let inputBytes: f64 = 0
  /** Whether it reaches the end of the input. */
  export let isLast = false
}

/** How a source's scan of the window has ended. */
export namespace Scan {
  /** The address behind the rows that it has put in the batch. */
  export let next: i32 = 0
  /** Whether what comes there may go on behind the window. */
  export let isCut = false
}

let room: i32 = 0
let roomBytes: i32 = 0
/** What `firstInvalidByte` gave last for this window, or 0. */
let fault: i32 = 0

/** Sets up an empty window in these bytes, for an input of `inputBytes`. */
export function openWindow(at: i32, bytes: i32, inputBytes: f64): void {
  room = at + UNDERRUN
  roomBytes = bytes - WINDOW_MARGIN
  Window.inputBytes = inputBytes
  Window.position = 0
  Window.start = Window.end = room
}

/** Whether the window has the byte at a position. Positions must never go back. @inline */
export function isInWindow(position: f64): bool {
  return position < Window.position + (Window.end - Window.start)
}

/** @inline */
export function addressOfPosition(position: f64): i32 {
  return Window.start + i32(position - Window.position)
}

/** @inline */
export function positionOfAddress(at: i32): f64 {
  return Window.position + (at - Window.start)
}

export function fillWindow(position: f64): void {
  const bytes = i32(min(Window.inputBytes - position, roomBytes))
  Window.position = position
  Window.start = copyInput(0, position, bytes, room)
  Window.end = Window.start + bytes
  Window.isLast = position + bytes === Window.inputBytes
  fault = 0
}

/** Fills it with whole characters of a text, with zeros behind them, and tells whether they are all ASCII. */
export function fillWindowWithText(position: f64): bool {
  fillWindow(position)
  if (!Window.isLast) Window.end -= bytesOfCutCharacter(Window.end)
  const isAllAscii = isAscii(Window.start, Window.end)
  if (isAllAscii) fault = Window.end + 1
  return isAllAscii
}

/** Must follow a change that may have made the text invalid. @inline */
export function forgetValidity(): void {
  fault = 0
}

/** As `firstInvalidByte`, from an address in the window to its end. Each byte is checked only once. */
export function nextInvalidByte(from: i32): i32 {
  if (fault <= from) fault = firstInvalidByte(from, Window.end)
  return fault
}
