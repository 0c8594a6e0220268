// A binary heap from which any item can be removed.

export interface HeapItem {
  /** Its place in the heap, which the heap maintains. */
  index: number
}

export class Heap<Item extends HeapItem> {
  private readonly items: Item[] = []

  constructor(private readonly isBefore: (a: Item, b: Item) => boolean) {}

  get first(): Item | undefined {
    return this.items[0]
  }

  add(item: Item): void {
    this.sift(item, this.items.push(item) - 1)
  }

  /** The item must be in the heap. */
  remove(item: Item): void {
    const last = this.items.pop() as Item
    if (last !== item) this.sift(last, item.index)
  }

  /** Moves an item up or down from a vacant index, to where it belongs. */
  private sift(item: Item, index: number): void {
    const { items, isBefore } = this
    for (let parent = (index - 1) >> 1; index > 0 && isBefore(item, items[parent]); parent = (index - 1) >> 1) {
      this.put(items[parent], index)
      index = parent
    }
    for (let child = 2 * index + 1; child < items.length; child = 2 * index + 1) {
      if (child + 1 < items.length && isBefore(items[child + 1], items[child])) child++
      if (!isBefore(items[child], item)) break
      this.put(items[child], index)
      index = child
    }
    this.put(item, index)
  }

  private put(item: Item, index: number): void {
    this.items[index] = item
    item.index = index
  }
}
