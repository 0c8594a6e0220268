// Support for `using`.

type DisposeKey = typeof Symbol extends { readonly dispose: infer Key extends symbol } ? Key : never

/** `Disposable` where the user's TypeScript library has it, so that the types also load where it does not. */
export type MaybeDisposable = { [Key in DisposeKey]: () => void }

/**
 * Makes a method of a class its `[Symbol.dispose]`. A polyfill runs after the imports, so this is called for each new
 * object. Until the symbol exists, compilers use a registered one.
 */
export function supportUsing(prototype: object, method: string): void {
  const key = Symbol.dispose ?? Symbol.for('Symbol.dispose')
  if (key in prototype) return
  Object.defineProperty(prototype, key, {
    value(this: Record<string, () => void>): void {
      this[method]()
    },
    configurable: true,
    writable: true,
  })
}
