import keyvTestSuite, { keyvIteratorTests } from '@keyv/test-suite'
import * as vitest from 'vitest'
import { load } from './support/packed.js'

const { DefaultDict, text } = await load('shared-defaultdict')
const { KeyvShared } = await load('shared-defaultdict/keyv')
const { Keyv } = await load('keyv')

const texts = new DefaultDict(text(), { ttl: Infinity })
const store = () => new KeyvShared(texts)

keyvTestSuite(vitest, Keyv, store)
keyvIteratorTests(vitest, Keyv, store)
