// One count, from start to download, and the workers that do it. The page's thread starts them all, because a worker that
// starts another can hang in Firefox under WebDriver.

const READ_EVERY_MS = 100
const SMALLEST_PART = 2 ** 20
const NOT_LOADED = 'A worker did not load. Is the server running?'

const startWorker = (name) => new Worker(new URL(`./workers/${name}.js`, import.meta.url), { type: 'module' })
const delay = (ms) => new Promise((resolve) => setTimeout(resolve, ms))

/** The worker's next message, other than those that tell which `fraction` of its work is done. */
function nextReply(worker, onProgress) {
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => {
      if ('fraction' in data) onProgress(data.fraction)
      else if (data.failure) reject(new Error(data.failure))
      else resolve(data)
    }
    worker.onerror = ({ message }) => reject(new Error(message ?? NOT_LOADED))
  })
}

/** A reply that is still awaited never comes. */
function endWorker(worker) {
  worker.onmessage = worker.onerror = null
  worker.terminate()
}

/** Gzip can be read only from its start, and the library divides only UTF-8. */
function tasksOf(input, workers) {
  const { file, isPacked, encoding } = input
  const count = isPacked || encoding !== 'utf-8' ? 1 : Math.min(workers, Math.ceil(file.size / SMALLEST_PART) || 1)
  return Array.from({ length: count }, (_, index) => ({ file, isPacked, part: { index, count } }))
}

export class Run {
  #reader = startWorker('read')
  #counters = []
  #comparison

  constructor(inputs, query) {
    this.inputs = inputs
    this.query = query
    this.size = inputs.reduce((sum, { file }) => sum + file.size, 0)
  }

  #askReader(type) {
    this.#reader.postMessage({ type, query: this.query })
    return nextReply(this.#reader)
  }

  /**
   * Gives a worker its job, and a port through which the reader sends it the map. If the handles passed through the page, the
   * map's memory would stay until the page's next full collection, which may be gigabytes later.
   */
  #assign(worker, job) {
    const { port1, port2 } = new MessageChannel()
    this.#reader.postMessage({ type: 'share' }, [port1])
    worker.postMessage(job, [port2])
  }

  async #figuresAfter(ms) {
    return { ...(await this.#askReader('figures')), ms, size: this.size }
  }

  /** Ends the tasks from this index on. */
  #stopFrom(index) {
    for (const counter of this.#counters) counter.postMessage({ stopFrom: index })
  }

  async #countWith(counter, tasks) {
    const { method, options } = this.query
    this.#assign(counter, { tasks, method, options })
    const reply = await nextReply(counter)
    // Earlier tasks go on, so that the fault which is reported is the file's first.
    if (reply.fault) this.#stopFrom(reply.fault.index)
    return reply
  }

  /** Resolves to the last figures, and gives those on the way to `onFigures`. */
  async count(onFigures) {
    const tasks = this.inputs.flatMap((input) => tasksOf(input, this.query.workers))
    const workers = Math.min(this.query.workers, tasks.length)
    this.#counters = Array.from({ length: workers }, () => startWorker('count'))
    await Promise.all([this.#askReader('create'), ...this.#counters.map((each) => nextReply(each))])

    const started = Date.now()
    const counting = Promise.all(this.#counters.map((counter) => this.#countWith(counter, tasks)))
    for (let pause = READ_EVERY_MS; !(await Promise.race([counting, delay(pause)])); ) {
      const now = Date.now()
      onFigures(await this.#figuresAfter(now - started))
      // However large the map grows, reading it takes at most a third of the reader's time.
      pause = Math.max(READ_EVERY_MS, 2 * (Date.now() - now))
    }
    const replies = await counting
    this.#counters.splice(0).forEach(endWorker)

    const [fault] = replies.flatMap(({ fault }) => fault ?? []).sort((a, b) => a.index - b.index)
    if (fault) throw new Error(fault.message)
    // There is nothing to merge: every worker has added to the same map.
    const total = (name) => replies.reduce((sum, reply) => sum + reply[name], 0)
    return {
      ...(await this.#figuresAfter(Math.max(...replies.map(({ ended }) => ended)) - started)),
      items: total('items'),
      skipped: total('skipped'),
      isPartial: total('tasksDone') < tasks.length,
      workers,
    }
  }

  /** Counts again into a Map. Resolves to `{ ms, agrees }`, or rejects with the reason why it has not finished. */
  compare(onProgress) {
    const worker = startWorker('map')
    this.#assign(worker, { inputs: this.inputs, query: this.query })
    return new Promise((resolve, reject) => {
      this.#comparison = { worker, reject }
      nextReply(worker, onProgress).then(resolve, reject)
    }).finally(() => endWorker(worker))
  }

  /** Resolves to `{ blob, rows }`. */
  csv() {
    return this.#askReader('csv')
  }

  /** Cuts a count or a comparison short. */
  stop() {
    this.#stopFrom(0)
    this.#comparison?.reject(new Error('Stopped the comparison. The figures are complete.'))
  }

  /** Frees the map's memory. No promise of this run settles afterwards. */
  end() {
    for (const worker of [this.#reader, ...this.#counters, this.#comparison?.worker]) if (worker) endWorker(worker)
  }
}
