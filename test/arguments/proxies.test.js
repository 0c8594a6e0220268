import * as lib from 'shared-defaultdict'
import { test } from 'vitest'
import { wrappedUses } from '../support/wrapped.js'

test.each(wrappedUses)('%s works through a Proxy', (_, use) => use(lib, (object) => new Proxy(object, {})))
