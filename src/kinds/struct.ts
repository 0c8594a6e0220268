import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { layouts, type Node } from '../engine/schema'
import { misuse, tagOf, wrongType } from '../support/errors'
import { flatConstructor } from '../support/hidden-classes'
import { type Descriptor, Field, type Kinds, type Scalars } from './field'
import {
  checkKind,
  type FieldKind,
  type Kind,
  makeKind,
  type RefOf,
  type RoleOf,
  type Spec,
  sortedEntries,
  type ValueOf,
} from './kind'
import { NumberField } from './numbers'
import { refuseKindOptions } from './policy'
import { BaseRef, type Ref } from './ref'

const RESERVED = ['read', 'then', 'toJSON', 'toString', 'valueOf', 'constructor', '__proto__'] as const

type Fields = Record<string, FieldKind>
type NoReserved<F> = { [Name in keyof F]: Name extends (typeof RESERVED)[number] | `$${string}` ? never : F[Name] }

/** The plain value of a struct: its fields, without the locks. */
export type StructValue<F extends Fields> = {
  -readonly [Name in keyof F as RoleOf<F[Name]> extends 'lock' ? never : Name]: ValueOf<F[Name]>
} & {}

/** A ref to a struct: one ref for each field. */
export type StructRef<F extends Fields> = Ref<StructValue<F>> & { readonly [Name in keyof F]: RefOf<F[Name]> }

/**
 * Named fields. Each is atomic by itself; for a consistent record, add a `mutex()` field and work under it.
 * @example
 * const routes = new DefaultDict(struct({ hits: int(), slowest: float() }))
 * routes.get('/home').hits.add()
 * routes.peek('/home') // { hits: 1, slowest: 0 }
 */
export function struct<F extends Fields>(fields: F & NoReserved<F>): Kind<StructValue<F>, StructRef<F>, 'data'>
export function struct<F extends Fields>(
  fields: F & NoReserved<F>,
  extra?: unknown,
): Kind<StructValue<F>, StructRef<F>, 'data'> {
  refuseKindOptions('struct()', extra)
  if (tagOf(fields) !== 'Object') throw wrongType("A struct's fields", 'an object of kinds', fields)
  // In a literal, `__proto__: kind` sets the prototype, and would otherwise vanish.
  const names = [...Object.keys(fields), ...(Object.getPrototypeOf(fields)?.role ? ['__proto__'] : [])]
  const specs = names.map((name): [string, Spec] => {
    if (name.startsWith('$') || (RESERVED as readonly string[]).includes(name)) {
      const reason = `refs use ${RESERVED.join(', ')} and names that start with $`
      throw misuse(`A field may not be named ${JSON.stringify(name)}: ${reason}`)
    }
    return [name, checkKind(`The field ${JSON.stringify(name)}`, fields[name], 'lock')]
  })
  const checked = Object.freeze(Object.fromEntries(specs))
  return makeKind(structDescriptor, { fields: checked }, Object.values(checked))
}

interface StructSpec extends Spec {
  readonly fields: Record<string, Spec>
}

/** The fields are laid out and saved in the order of their names, so the order in which they were written does not matter. */
export const structDescriptor: Descriptor<StructSpec> = {
  type: 'struct',
  role: 'data',
  layout: ({ fields }, kinds) => layouts.struct(sortedEntries(fields).map(([, part]) => kinds.layoutOf(part))),
  bind: (spec, node, kinds) => new StructField(spec, node, kinds),
}

type Getter = (this: BaseRef<object>) => unknown

/** V8 inlines getters last, so that of a number is as short as it can be. Its ref is then never allocated. */
function getterOf(field: Field): Getter {
  if (!(field instanceof NumberField)) {
    return function () {
      return field.ref(this.$path)
    }
  }
  const { Ref } = field
  return function () {
    return new Ref(this.$path, field)
  }
}

function checkRecord(record: unknown): Record<string, unknown> {
  if (typeof record !== 'object' || !record) throw wrongType('A struct', 'an object', record)
  return record as Record<string, unknown>
}

class StructField extends Field<object> {
  /** The fields that have a value, which a lock has not, in the order of their names. */
  private readonly data: [name: string, field: Field][]
  declare readonly fields: ReadonlyMap<string, Field>
  /** Gives a plain value its fields in the order in which the user wrote them. */
  private readonly template: Record<string, unknown>
  private readonly Ref: typeof BaseRef<object> = flatConstructor(class Struct extends BaseRef<object> {})

  constructor(spec: StructSpec, node: Node, kinds: Kinds) {
    const byName = new Map(sortedEntries(spec.fields).map(([name, part], i) => [name, kinds.bind(part, node.parts[i])]))
    super(spec, node, [...byName.values()])
    this.data = [...byName].filter(([, field]) => field.spec.role !== 'lock')
    this.template = Object.fromEntries(Object.entries(spec.fields).filter(([, { role }]) => role !== 'lock'))
    this.fields = new Map(Object.keys(this.template).map((name) => [name, byName.get(name) as Field]))
    for (const name of Object.keys(spec.fields)) {
      Object.defineProperty(this.Ref.prototype, name, {
        enumerable: true,
        get: getterOf(byName.get(name) as Field),
        // Without a setter, sloppy code would lose the assignment in silence.
        set() {
          throw misuse(`A field cannot be assigned. Call ${name}.write(), or another method of its ref`)
        },
      })
    }
  }

  ref(path: Path): object {
    return new this.Ref(path, this)
  }

  initial(): object {
    const record = { ...this.template }
    for (const [name, field] of this.data) record[name] = field.initial()
    return record
  }

  decode(results: Results, live?: Path): object {
    const record = { ...this.template }
    for (const [name, field] of this.data) record[name] = field.decode(results, live)
    return record
  }

  check(value: unknown): void {
    const record = checkRecord(value)
    for (const [name, field] of this.data) field.check(record[name])
  }

  merge(path: Path, value: unknown, scalars: Scalars): void {
    const record = checkRecord(value)
    for (const [name, field] of this.data) field.merge(path, record[name], scalars)
  }
}
