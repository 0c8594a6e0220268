import { DefaultDict, histogram } from 'shared-defaultdict'

/** The sizes of request bodies, by route. Every process makes its own, since processes share no memory. */
export function newSizes() {
  return new DefaultDict(histogram())
}
