import type { DefaultDict, text } from 'shared-defaultdict'
import { checkStore, describe, misuse, wrongType } from './checks'
import { Scope } from './scope'

type Texts = DefaultDict<ReturnType<typeof text>>

const EXAMPLE = 'new DefaultDict(text(), { ttl: Infinity })'

/** A store for Keyv, whose entries are those of every thread that has the dict. Make one for each `Keyv`. */
export class KeyvShared {
  /** Keyv 5 offers `iterator()` only over a store that names one of the dialects on its list. */
  readonly opts: Record<string, unknown> = { dialect: 'redis' }
  private readonly texts: Texts
  private name: string | undefined
  private scope = new Scope('')

  /** `texts` must have the `ttl` option, of any value: an entry's ttl is the one that Keyv gives it. */
  constructor(texts: Texts) {
    const description = describe('texts', texts, EXAMPLE)
    const { type } = description.kind
    if (type !== 'text') throw misuse(`texts holds ${type}() values, and Keyv stores text. Use ${EXAMPLE}`)
    checkStore('texts', description, EXAMPLE)
    this.texts = texts
  }

  /** Keyv 5 sets this. Keyv 6 puts its namespace in the keys instead. */
  get namespace(): string | undefined {
    return this.name
  }

  set namespace(name: string | undefined) {
    this.name = name
    this.scope = new Scope(name ?? '')
  }

  /** The text at a key, or `undefined`. */
  async get<Value = string>(key: string): Promise<Value | undefined> {
    return this.texts.peek(this.scope.stored(key)) as Value | undefined
  }

  /** Whether the key has a text. */
  async has(key: string): Promise<boolean> {
    return this.texts.has(this.scope.stored(key))
  }

  /** Stores a text for `ttl` milliseconds, or with none for ever. */
  async set(key: string, value: string, ttl?: number): Promise<boolean> {
    if (typeof value !== 'string') throw wrongType('A value', "a string, from Keyv's serializer", value)
    this.texts.set(this.scope.stored(key), value, { ttl: ttl ? Math.max(ttl, 0) : Infinity })
    return true
  }

  /** Removes a key, and tells whether it was there. */
  async delete(key: string): Promise<boolean> {
    return this.texts.delete(this.scope.stored(key))
  }

  /** Removes the keys of this namespace. */
  async clear(): Promise<void> {
    this.scope.clear(this.texts)
  }

  /** Walks the keys of this namespace, each with its text. */
  async *iterator<Value = string>(): AsyncGenerator<[string, Awaited<Value>], void> {
    const { scope } = this
    for (const [stored, value] of this.texts) {
      const key = scope.own(stored)
      if (key !== undefined) yield [key, value as Awaited<Value>]
    }
  }

  /** Keyv listens for the errors of a connection. This store has none: a call that fails rejects. */
  on(_event: string, _listener: unknown): this {
    return this
  }
}
