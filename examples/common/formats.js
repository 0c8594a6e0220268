// What the first bytes of a file tell of its format. The commands and the browser demo both use this.
// biome-ignore-all lint/suspicious/noControlCharactersInRegex: The marks of binary formats are made of them.

/**
 * Each pattern matches bytes read as Latin-1, so that one byte is one character. A mark made of letters comes with
 * the bytes that follow it, so that a text which begins with those letters is still counted.
 */
const NOT_TEXT = [
  [/^BZh[1-9](1AY&SY|\x17rE8P\x90)/, 'bzip2 data. Unpack it first, as with bzip2 -dc'],
  [/^\xfd7zXZ\0/, 'xz data. Unpack it first, as with xz -dc'],
  [/^(\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18)/, 'Zstandard data. Unpack it first, as with zstd -dc'],
  [/^\x04\x22\x4d\x18/, 'LZ4 data. Unpack it first, as with lz4 -dc'],
  [/^\x1f\x9d/, 'data from compress. Unpack it first, as with gzip -dc'],
  // A file that begins with gzip's mark is unpacked, so this matches only what came out of one.
  [/^\x1f\x8b/, 'gzip data within gzip. Unpack it once first, as with gzip -dc'],
  [/^.{257}ustar(\0| {2}\0)/s, 'a tar archive. Unpack it, and give the files in it'],
  [
    /^PK(\x03\x04|\x05\x06|\x07\x08)/,
    'a zip archive, or a document such as .docx or .xlsx. Unpack it, or save it as text or CSV',
  ],
  [/^7z\xbc\xaf\x27\x1c/, 'a 7z archive. Unpack it, and give the files in it'],
  [/^Rar!\x1a\x07/, 'a RAR archive. Unpack it, and give the files in it'],
  [/^\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1/, 'an Office document. Save it as text or CSV'],
  [/^%PDF-\d\.\d *[\r\n]/, 'a PDF document. Extract its text first, as with pdftotext'],
  [/^(\x89PNG\r\n\x1a\n|\xff\xd8\xff[\xdb\xe0-\xef]|GIF8[79]a.{0,6}\0|RIFF.{4}WEBPVP8)/s, 'an image, not text'],
  [/^SQLite format 3\0/, 'an SQLite database. Export it as text'],
  [/^PAR1\x15/, 'a Parquet table. Export it as text'],
  [/^(\x7fELF|\0asm|\xcf\xfa\xed\xfe|MZ\x90\0)/, 'a program, not text'],
]

export const HEAD_BYTES = 4096

const MARKS = { 'utf-8': [0xef, 0xbb, 0xbf], 'utf-16le': [0xff, 0xfe], 'utf-16be': [0xfe, 0xff] }

export const isGzip = (head) => head[0] === 0x1f && head[1] === 0x8b

/** The encoding that the library reads a file in: that of its byte-order mark, or else the one `given`. */
export function encodingOf(head, given = 'utf-8') {
  return Object.keys(MARKS).find((name) => MARKS[name].every((byte, i) => head[i] === byte)) ?? given
}

/** Throws if the bytes begin a file that is no text. The caller knows how its user names an encoding, and adds that. */
export function refuseBinary(head, { encoding: given, fatal }) {
  const start = String.fromCharCode(...head.subarray(0, 512))
  const [, what] = NOT_TEXT.find(([pattern]) => pattern.test(start)) ?? []
  if (what) throw new Error(`holds ${what}`)
  // NUL is valid in every encoding, so UTF-16 with no mark would otherwise pass as UTF-8.
  const encoding = encodingOf(head, given)
  if (fatal && new TextDecoder(encoding).decode(head.subarray(0, HEAD_BYTES)).includes('\0')) {
    const message = `has NUL characters when read as ${encoding}, which text does not`
    throw Object.assign(new Error(message), { code: 'ERR_NUL' })
  }
}
