// Two measures against the way in which V8 treats short-lived objects. `docs/internals/fast-paths.md` has what each one gains.

const examples = new WeakMap<object, unknown>()

/**
 * Keeps some unused objects for as long as `owner` lives. A full collection drops a hidden class that no live object has,
 * and with it all optimized code that makes such objects. Refs and guards are so short-lived that this would happen often.
 */
export function keepAlive(owner: object, make: () => unknown): void {
  if (!examples.has(owner)) examples.set(owner, make())
}

/**
 * A constructor for a class of refs, which must have no constructor or fields of its own. V8 always inlines a function
 * this short, and then need not allocate the ref. A subclass's constructor is often left as a call.
 */
export function flatConstructor<Class extends { prototype: object }>({ prototype }: Class): Class {
  function Ref(this: { $path: unknown; $field: unknown }, path: unknown, field: unknown): void {
    this.$path = path
    this.$field = field
  }
  Ref.prototype = prototype
  return Ref as unknown as Class
}
