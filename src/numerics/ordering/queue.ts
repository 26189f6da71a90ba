// A priority queue of nodes under small whole-number keys, as one doubly linked list for each key.

export class BucketQueue {
  private readonly head: Int32Array;
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  /** -1 for a node that is not in the queue. */
  private readonly keys: Int32Array;
  private lowest = 0;
  private count = 0;

  constructor(size: number, largestKey: number) {
    this.head = new Int32Array(largestKey + 1).fill(-1);
    this.next = new Int32Array(size);
    this.previous = new Int32Array(size);
    this.keys = new Int32Array(size).fill(-1);
  }

  /** Files a node, or moves it, ahead of others with that key. */
  set(node: number, key: number): void {
    this.remove(node);
    const first = this.head[key];
    this.next[node] = first;
    this.previous[node] = -1;
    if (first >= 0) this.previous[first] = node;
    this.head[key] = node;
    this.keys[node] = key;
    if (this.count++ === 0 || key < this.lowest) this.lowest = key;
  }

  /** Adds to a node's key, if it is in the queue. */
  shift(node: number, change: number): void {
    if (this.keys[node] >= 0) this.set(node, this.keys[node] + change);
  }

  remove(node: number): void {
    if (this.keys[node] < 0) return;
    const before = this.previous[node];
    const after = this.next[node];
    if (before >= 0) this.next[before] = after;
    else this.head[this.keys[node]] = after;
    if (after >= 0) this.previous[after] = before;
    this.keys[node] = -1;
    this.count--;
  }

  /** The node with the least key, or -1 if there is none. */
  least(): number {
    if (this.count === 0) return -1;
    while (this.head[this.lowest] < 0) this.lowest++;
    return this.head[this.lowest];
  }
}
