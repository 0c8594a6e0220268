// Compiled by stream-types.slow.test.js, and never run.
import { Counter } from 'shared-defaultdict'

const words = new Counter()
declare const messages: AsyncIterable<ArrayBuffer>

words.addStream(messages)
words.addStream(new ReadableStream<ArrayBuffer>())
words.addStream(new ReadableStream<BufferSource>())
words.addStream([new ArrayBuffer(1), new SharedArrayBuffer(1), new DataView(new ArrayBuffer(1)), new Uint16Array(1)])
words.addStream(new Blob([]).stream())
words.addStream(new Blob([]))
words.addStream(new ArrayBuffer(1))

// @ts-expect-error A Blob is not a chunk.
words.addStream([new Blob([])])
// @ts-expect-error A number is not a chunk.
words.addStream(new ReadableStream<number>())
