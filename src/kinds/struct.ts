import type { Results } from '../engine/mailbox'
import { misuse, tagOf, wrongType } from '../errors'
import type { Place } from '../keys/place'
import { Field, type Scalars, type Site } from './field'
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
import { BaseRef, flatConstructor, type Ref } from './ref'

const RESERVED = ['read', 'then', 'toJSON', 'toString', 'valueOf', 'constructor', '__proto__'] as const

type Fields = Record<string, FieldKind>
type NoReserved<F> = { [Name in keyof F]: Name extends (typeof RESERVED)[number] | `$${string}` ? never : F[Name] }

/** The plain value of a struct: its fields, without the locks. */
export type StructValue<F extends Fields> = {
  -readonly [Name in keyof F as RoleOf<F[Name]> extends 'lock' ? never : Name]: ValueOf<F[Name]>
} & {}

/** A ref to a struct: one ref for each field. */
export type StructRef<F extends Fields> = Ref<StructValue<F>> & { readonly [Name in keyof F]: RefOf<F[Name]> }

/** Named fields. Each is atomic by itself; for a consistent record, add a `mutex()` field and work under it. */
export function struct<F extends Fields>(fields: F & NoReserved<F>): Kind<StructValue<F>, StructRef<F>, 'data'> {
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
  return makeKind('struct', 'data', { fields: checked }, Object.values(checked))
}

export class StructField extends Field<object> {
  /** The fields that have a value, which a lock has not. They are in the order of the plan, which is that of their names. */
  readonly data: [name: string, field: Field][]
  /** Gives a plain value its fields in the order in which the user wrote them. */
  readonly blank: Record<string, unknown>
  readonly Ref: typeof BaseRef<object> = flatConstructor(class Struct extends BaseRef<object> {})

  constructor(site: Site) {
    super(site)
    const { fields } = site.spec
    this.blank = Object.fromEntries(Object.entries(fields).filter(([, { role }]) => role !== 'lock'))
    const names = sortedEntries(fields).map(([name]) => name)
    this.data = names.flatMap((name, i) => (Object.hasOwn(this.blank, name) ? [[name, this.parts[i]]] : []))
    for (const name of Object.keys(fields)) {
      const field = this.parts[names.indexOf(name)]
      const Cell = field instanceof NumberField && field.Cell
      Object.defineProperty(this.Ref.prototype, name, {
        enumerable: true,
        // V8 inlines getters last, so a number's getter is as short as it can be. Its ref is then never allocated.
        get: Cell
          ? function (this: BaseRef<object>) {
              return new Cell(this.$place, field as NumberField)
            }
          : function (this: BaseRef<object>) {
              return field.ref(this.$place)
            },
        // Without a setter, sloppy code would lose the assignment in silence.
        set() {
          throw misuse(`A field cannot be assigned. Call ${name}.write(), or another method of its ref`)
        },
      })
    }
  }

  override defaultValue(): object {
    const record = { ...this.blank }
    for (const [name, field] of this.data) record[name] = field.defaultValue()
    return record
  }

  valueFrom(results: Results, place: Place | undefined): object {
    const record = { ...this.blank }
    for (const [name, field] of this.data) record[name] = field.valueFrom(results, place)
    return record
  }

  override merge(place: Place | undefined, record: Record<string, unknown>, scalars: Scalars): void {
    if (typeof record !== 'object' || !record) throw wrongType('A struct', 'an object', record)
    for (const [name, field] of this.data) field.merge(place, record[name], scalars)
  }

  override ref(place: Place): object {
    return new this.Ref(place, this)
  }
}
