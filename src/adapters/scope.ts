// Scopes let several limiters or caches share one dict. A stored key is the scope's name as JSON, and then the host's
// key. JSON shows where it ends, so no key that a client picks can reach into another scope.

const UNNAMED = '""'
const QUOTE = 0x22
const BRACKET = 0x5b

/** Whether a key starts as the JSON of a string or an array does. */
function looksScoped(key: string): boolean {
  const first = key.charCodeAt(0)
  return first === QUOTE || first === BRACKET
}

export class Scope {
  private readonly head: string

  /** A scope is named by a prefix or a namespace, or by a list of what tells a limit from others. */
  constructor(name: string | readonly unknown[]) {
    this.head = JSON.stringify(name)
  }

  /** A join takes time, so the scope whose name is empty keeps a key as it is, unless that looks scoped. */
  stored(given: unknown): string {
    const key = typeof given === 'string' ? given : String(given)
    return this.head === UNNAMED && !looksScoped(key) ? key : this.head + key
  }

  /** The host's key for a stored one, or `undefined` if that belongs to another scope. */
  own(stored: string): string | undefined {
    if (stored.startsWith(this.head)) return stored.slice(this.head.length)
    return this.head === UNNAMED && !looksScoped(stored) ? stored : undefined
  }

  /** Deletes the keys of this scope alone. */
  clear(dict: { keys(): Iterable<string>; delete(key: string): unknown }): void {
    for (const key of dict.keys()) if (this.own(key) !== undefined) dict.delete(key)
  }
}
