// The elimination tree of a symmetric matrix, and the length of each column of its factor.
import { scratch } from "./scratch.js";

/** Indexed by step. The arrays are borrowed: they may be too long, and the next tree overwrites them. */
export interface EliminationTree {
  readonly size: number;
  /** The entries of a row of the lower triangle are a list from `head` through `next`, in the columns `earlier`. */
  readonly head: Int32Array;
  readonly next: Int32Array;
  readonly earlier: Int32Array;
  /** -1 for a root. */
  readonly parent: Int32Array;
  /** The number of entries under each diagonal. */
  readonly below: Int32Array;
  /** Their sum, and the number of multiplications that a factorisation takes. */
  readonly fill: number;
  readonly work: number;
}

const [heads, nexts, earliers, parents, belows, marks] = Array.from({ length: 6 }, () => scratch(Int32Array));

export function stepsOf(order: Int32Array): Int32Array {
  const stepOf = new Int32Array(order.length);
  for (let step = 0; step < order.length; step++) stepOf[order[step]] = step;
  return stepOf;
}

export function eliminationTree(stepOf: Int32Array, first: Int32Array, second: Int32Array): EliminationTree {
  const size = stepOf.length;
  const head = heads(size).fill(-1, 0, size);
  const next = nexts(first.length);
  const earlier = earliers(first.length);
  for (let entry = 0; entry < first.length; entry++) {
    const one = stepOf[first[entry]];
    const other = stepOf[second[entry]];
    // Which is later is a toss-up, so a branch would often be mispredicted.
    const shortfall = (one - other) & ((one - other) >> 31);
    earlier[entry] = other + shortfall;
    next[entry] = head[one - shortfall];
    head[one - shortfall] = entry;
  }

  // A row of the factor is what its entries reach by climbing the tree.
  const parent = parents(size);
  const below = belows(size);
  const reached = marks(size);
  for (let step = 0; step < size; step++) {
    reached[step] = step;
    parent[step] = -1;
    below[step] = 0;
    for (let entry = head[step]; entry >= 0; entry = next[entry]) {
      for (let node = earlier[entry]; reached[node] !== step; node = parent[node]) {
        if (parent[node] < 0) parent[node] = step;
        reached[node] = step;
        below[node]++;
      }
    }
  }
  let fill = 0;
  let work = 0;
  for (let step = 0; step < size; step++) {
    fill += below[step];
    work += (below[step] * (below[step] + 1)) / 2;
  }
  return { size, head, next, earlier, parent, below, fill, work };
}
