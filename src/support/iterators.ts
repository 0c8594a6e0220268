/** Lets a generator work through a proxy, which its own methods refuse as their `this`. */
export function bound<Value>(steps: Generator<Value, undefined>): Generator<Value, undefined> {
  return Object.assign(steps, { next: steps.next.bind(steps), return: steps.return.bind(steps) })
}
