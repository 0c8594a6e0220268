// Unpacks gzip data as it is read, so that a file of any size takes little memory.
import { promisify } from 'node:util'
import { createGunzip } from 'node:zlib'
import { HEAD_BYTES, isGzip } from './formats.js'

/** The first bytes and all the chunks of a stream, which is unpacked if it begins as gzip does. */
export async function unpacked(stream) {
  const raw = await peek(stream)
  return isGzip(raw.head) ? peek(gunzip(raw.chunks)) : raw
}

/** The first bytes of an async iterable, however small its chunks are, and all its chunks with those put back. */
async function peek(source) {
  const rest = source[Symbol.asyncIterator]()
  let head = Buffer.alloc(0)
  while (head.length < HEAD_BYTES) {
    const { done, value } = await rest.next()
    if (done) break
    head = Buffer.concat([head, value])
  }
  async function* chunks() {
    yield head
    yield* rest
  }
  return { head, chunks: chunks() }
}

async function* gunzip(chunks) {
  const inflater = createGunzip({ chunkSize: 2 ** 18 })
  const feeding = feed(inflater, chunks)
  feeding.catch((error) => inflater.destroy(error))
  try {
    yield* inflater
    // The text can end before the input does, and the rest still has to be checked.
    await feeding
  } catch (error) {
    if (error.code === 'Z_BUF_ERROR') throw new Error('its gzip data is cut short. Copy or download it again')
    throw error.code?.startsWith('Z_') ? damaged(error.message) : error
  }
}

async function feed(inflater, chunks) {
  const write = promisify(inflater.write).bind(inflater)
  let given = 0
  for await (const chunk of chunks) {
    // The source may fill the same buffer again, so zlib must be done with it before the next is asked for.
    if (inflater.bytesWritten === given) await write(chunk)
    // zlib takes a zero after the data for padding, and reads no further. Anything but zeros there would be lost.
    const unread = chunk.subarray(Math.max(inflater.bytesWritten - given, 0))
    if (unread.some((byte) => byte !== 0)) throw damaged('more data follows its end')
    given += chunk.length
  }
  inflater.end()
}

const damaged = (reason) => new Error(`its gzip data is damaged (${reason}). Copy or download it again`)
