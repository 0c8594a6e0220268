import { Type } from '../../assembly/abi'
import type { Results } from '../engine/mailbox'
import { misuse, tagOf, wrongType } from '../errors'
import type { Place } from '../keys/place'
import { type Definition, Field, type Site } from './field'
import {
  checkKind,
  type FieldKind,
  type Kind,
  makeKind,
  type RefOf,
  type RoleOf,
  type Spec,
  type ValueOf,
} from './kind'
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

/** Named fields. Each is atomic by itself; for a consistent record, add a `mutex()` field and work under it. */
export function struct<F extends Fields>(fields: F & NoReserved<F>): Kind<StructValue<F>, StructRef<F>, 'data'> {
  if (tagOf(fields) !== 'Object') throw wrongType("A struct's fields", 'an object of kinds', fields)
  // In a literal, `__proto__: kind` sets the prototype, and would otherwise vanish.
  const names = [...Object.keys(fields), ...(Object.getPrototypeOf(fields)?.role ? ['__proto__'] : [])]
  const specs = names.map((name): [string, Spec] => {
    if (name.startsWith('$') || (RESERVED as readonly string[]).includes(name)) {
      throw misuse(
        `A field may not be named ${JSON.stringify(name)}: refs use ${RESERVED.join(', ')} and names that start with $`,
      )
    }
    return [name, checkKind(`The field ${JSON.stringify(name)}`, fields[name], 'lock')]
  })
  return makeKind(
    'struct',
    'data',
    { fields: Object.freeze(Object.fromEntries(specs)) },
    specs.map(([, spec]) => spec),
  )
}

type StructSpec = Spec & { fields: Record<string, Spec> }

class StructField extends Field<object> {
  /** The fields that have a value, which a lock has not. */
  readonly data: [name: string, field: Field][] = []
  readonly Ref = class Struct extends BaseRef<object> {}

  constructor(spec: StructSpec, site: Site, parts: Field[]) {
    super(site)
    this.walks = parts.some((field) => field.walks)
    for (const [index, [name, { role }]] of Object.entries(spec.fields).entries()) {
      const field = parts[index]
      if (role !== 'lock') this.data.push([name, field])
      Object.defineProperty(this.Ref.prototype, name, {
        enumerable: true,
        get(this: BaseRef<object>) {
          return field.ref(this.$place)
        },
        // Without a setter, sloppy code would lose the assignment in silence.
        set() {
          throw misuse(`A field cannot be assigned. Call ${name}.write(), or another method of its ref`)
        },
      })
    }
  }

  initial(): object {
    return Object.fromEntries(this.data.map(([name, field]) => [name, field.initial()]))
  }

  decode(results: Results, place: Place | undefined): object {
    const record: Record<string, unknown> = {}
    for (const [name, field] of this.data) record[name] = field.decode(results, place)
    return record
  }

  override tryCopy(place: Place): void {
    for (const [, field] of this.data) field.tryCopy?.(place)
  }

  ref(place: Place): object {
    return new this.Ref(place, this)
  }
}

export const structDefinition: Definition<StructSpec> = {
  plan: (spec) => ({ type: Type.Struct, parts: Object.values(spec.fields) }),
  bind: (spec, site, parts) => new StructField(spec, site, parts),
}
