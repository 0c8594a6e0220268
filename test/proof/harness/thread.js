// One thread of a team: the real facade over the scheduled engine, and the record of its calls.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { scenarios } from '../scenarios/index.js'
import { Heap } from './heap.js'
import { planOf } from './plan.js'
import { Platform } from './platform.js'
import { Random } from './random.js'
import { Scheduler } from './scheduler.js'

export function readSites(folder) {
  return JSON.parse(readFileSync(join(folder, 'sites.json'), 'utf8'))
}

export class Thread {
  /** `{ thread, op, path, args, start, end, result, full, applied, sleptAt }`; a call cut off by death is `pending`. */
  history = []

  static async load(id, folder, shared) {
    const thread = new Thread()
    const heap = new Heap(shared)
    const scheduler = new Scheduler(id, shared, heap, readSites(folder))
    const module = new WebAssembly.Module(readFileSync(join(folder, 'engine.wasm')))
    const platform = new Platform(module, shared, scheduler, heap)
    const { default: createFacade } = await import(pathToFileURL(join(folder, 'facade.js')))
    const library = createFacade(...platform.globals())
    heap.layout = library.layout
    return Object.assign(thread, { id, heap, scheduler, platform, library })
  }

  begin(schedule) {
    this.scenario = scenarios[schedule.scenario]
    this.plan = planOf(schedule, this.scenario)
    this.random = new Random(schedule.seed, 1 + this.id)
    this.history = []
    this.scheduler.begin(this.plan, Boolean(schedule.tracing))
    this.platform.begin(this.plan)
    this.library.resetKeyCache({ isSalted: !this.scenario.hasUnsaltedCache })
  }

  get mayRunOut() {
    return this.plan.scarce || this.plan.fullAt >= 0
  }

  open(op, path, args) {
    const record = { thread: this.id, op, path, args, start: this.scheduler.now(), end: 0, pending: true }
    if (this.scheduler.tracing) this.scheduler.trace(`> ${op} ${JSON.stringify([path, args])}`)
    this.history.push(record)
    return record
  }

  close(record, result) {
    record.result = result
    record.end = this.scheduler.now()
    record.pending = false
    if (this.scheduler.tracing) this.scheduler.trace(`< ${record.full ? 'full' : JSON.stringify(result)}`)
    return record
  }

  /** Makes and records a call. `run` returns its result as JSON. */
  call(op, path, args, run) {
    this.scheduler.betweenCalls()
    this.open(op, path, args)
    let result = null
    try {
      result = run() ?? null
    } catch (error) {
      if (error.code === 'ERR_DISPOSED' && this.scenario.mayBeDisposed) this.history.at(-1).disposed = true
      else if (error.code !== 'ERR_POOL_FULL' || !this.mayRunOut) throw error
      else Object.assign(this.history.at(-1), { full: true, applied: error.applied })
    }
    // The last record, since `run` may have split the call in two.
    const record = this.history.at(-1)
    if (this.scheduler.sleptAt) record.sleptAt = this.scheduler.sleptAt
    return this.close(record, result)
  }

  /** Waits for a worker to end, and tells the library, as Node would. */
  release(pool, id) {
    this.scheduler.join(id)
    this.scheduler.betweenCalls()
    this.scheduler.trace(`> release ${id}`)
    let onExit
    const listen = (_event, listener) => {
      onExit = listener
    }
    pool.watch({ threadId: id, prependOnceListener: listen })
    onExit()
  }
}
