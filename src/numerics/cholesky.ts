// Sparse Cholesky factorisation A = L D Lᵀ, with L unit triangular in a given elimination order.
// A matrix, its factor and its selected inverse all live in the same slots, so each is one array of values.
import type { UnitTriangle } from "./sparse.js";

/** Where the factor is non-zero. All indices are the matrix's own, not positions in the order. */
export interface Pattern {
  readonly order: Int32Array;
  /** The column eliminated at step s owns slots `starts[s]` up to `starts[s + 1]`; the first is its diagonal. */
  readonly starts: Int32Array;
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  /** The step at which each index is eliminated. */
  readonly stepOf: Int32Array;
  /** The slots to the left of the diagonal, row by row in the order of elimination. */
  readonly leftStarts: Int32Array;
  readonly leftSlots: Int32Array;
}

/** Finds the pattern for a symmetric matrix with entries at (first, second), and each entry's slot. Repeats are fine. */
export function analyse(
  order: Int32Array,
  first: Int32Array,
  second: Int32Array,
): { pattern: Pattern; slots: Int32Array } {
  const size = order.length;
  const stepOf = new Int32Array(size);
  for (let step = 0; step < size; step++) stepOf[order[step]] = step;

  const head = new Int32Array(size).fill(-1);
  const next = new Int32Array(first.length);
  const earlier = new Int32Array(first.length);
  for (let entry = 0; entry < first.length; entry++) {
    const later = Math.max(stepOf[first[entry]], stepOf[second[entry]]);
    earlier[entry] = Math.min(stepOf[first[entry]], stepOf[second[entry]]);
    next[entry] = head[later];
    head[later] = entry;
  }

  // A row of the factor is what its entries reach by climbing the elimination tree.
  const parent = new Int32Array(size).fill(-1);
  const reached = new Int32Array(size);
  const starts = new Int32Array(size + 1);
  for (let step = 0; step < size; step++) {
    reached[step] = step;
    for (let entry = head[step]; entry >= 0; entry = next[entry]) {
      for (let node = earlier[entry]; reached[node] !== step; node = parent[node]) {
        if (parent[node] < 0) parent[node] = step;
        reached[node] = step;
        starts[node + 1]++;
      }
    }
  }
  for (let step = 0; step < size; step++) starts[step + 1] += starts[step] + 1;

  const rows = new Int32Array(starts[size]);
  const columns = new Int32Array(starts[size]);
  const leftStarts = new Int32Array(size + 1);
  const leftSlots = new Int32Array(starts[size] - size);
  const slots = new Int32Array(first.length);
  const last = starts.slice();
  let filled = 0;
  for (let step = 0; step < size; step++) {
    reached[step] = step;
    rows[starts[step]] = order[step];
    columns.fill(order[step], starts[step], starts[step + 1]);
    for (let entry = head[step]; entry >= 0; entry = next[entry]) {
      for (let node = earlier[entry]; reached[node] !== step; node = parent[node]) {
        reached[node] = step;
        rows[++last[node]] = order[step];
        leftSlots[filled++] = last[node];
      }
      slots[entry] = last[earlier[entry]];
    }
    leftStarts[step + 1] = filled;
  }
  return { pattern: { order, starts, rows, columns, stepOf, leftStarts, leftSlots }, slots };
}

/** Turns a matrix's values into D (on the diagonal) and L, in place. False if it is not positive definite. */
export function factorise(pattern: Pattern, values: Float64Array): boolean {
  const { order, starts, rows, columns, stepOf, leftStarts, leftSlots } = pattern;
  const work = new Float64Array(order.length);
  for (let step = 0; step < order.length; step++) {
    const start = starts[step];
    const end = starts[step + 1];
    for (let slot = start; slot < end; slot++) work[rows[slot]] = values[slot];
    for (let left = leftStarts[step]; left < leftStarts[step + 1]; left++) {
      const top = leftSlots[left];
      const source = stepOf[columns[top]];
      const scale = values[top] * values[starts[source]];
      const bottom = starts[source + 1];
      for (let slot = top; slot < bottom; slot++) work[rows[slot]] -= scale * values[slot];
    }
    const pivot = work[order[step]];
    if (!(pivot > 0 && pivot < Infinity)) return false;
    values[start] = pivot;
    for (let slot = start + 1; slot < end; slot++) values[slot] = work[rows[slot]] / pivot;
  }
  return true;
}

/** The diagonal D of a factor. */
export function pivots(pattern: Pattern, factor: Float64Array): Float64Array {
  const { order, starts } = pattern;
  const result = new Float64Array(order.length);
  for (let step = 0; step < order.length; step++) result[order[step]] = factor[starts[step]];
  return result;
}

export function logDeterminant(pattern: Pattern, factor: Float64Array): number {
  let total = 0;
  let product = 1;
  for (let step = 0; step < pattern.order.length; step++) {
    product *= factor[pattern.starts[step]];
    if (product > 1e100 || product < 1e-100) {
      total += Math.log(product);
      product = 1;
    }
  }
  return total + Math.log(product);
}

/** Multiplies by D^(-1/2) L⁻¹ in place. */
export function whiten(pattern: Pattern, factor: Float64Array, vector: Float64Array): Float64Array {
  const { order, starts, rows } = pattern;
  for (let step = 0; step < order.length; step++) {
    const value = vector[order[step]];
    for (let slot = starts[step] + 1; slot < starts[step + 1]; slot++) vector[rows[slot]] -= factor[slot] * value;
    vector[order[step]] = value / Math.sqrt(factor[starts[step]]);
  }
  return vector;
}

/** Multiplies by L⁻ᵀ D^(-1/2) in place. After `whiten`, this completes a solve. */
export function colour(pattern: Pattern, factor: Float64Array, vector: Float64Array): Float64Array {
  const { order, starts, rows } = pattern;
  for (let step = order.length - 1; step >= 0; step--) {
    let value = vector[order[step]] / Math.sqrt(factor[starts[step]]);
    for (let slot = starts[step] + 1; slot < starts[step + 1]; slot++) value -= factor[slot] * vector[rows[slot]];
    vector[order[step]] = value;
  }
  return vector;
}

/** Multiplies by D^(1/2) Lᵀ in place, which undoes `colour`. */
export function unwhiten(pattern: Pattern, factor: Float64Array, vector: Float64Array): Float64Array {
  const { order, starts, rows } = pattern;
  for (let step = 0; step < order.length; step++) {
    let value = vector[order[step]];
    for (let slot = starts[step] + 1; slot < starts[step + 1]; slot++) value += factor[slot] * vector[rows[slot]];
    vector[order[step]] = value * Math.sqrt(factor[starts[step]]);
  }
  return vector;
}

/** The entries of the inverse that lie on the pattern, by Takahashi's recursion. */
export function selectedInverse(pattern: Pattern, factor: Float64Array): Float64Array {
  const { order, starts, rows, stepOf } = pattern;
  const inverse = new Float64Array(factor.length);
  const column = new Float64Array(order.length);
  const product = new Float64Array(order.length);
  for (let step = order.length - 1; step >= 0; step--) {
    const start = starts[step];
    const end = starts[step + 1];
    for (let slot = start + 1; slot < end; slot++) {
      column[rows[slot]] = factor[slot];
      product[rows[slot]] = 0;
    }
    for (let slot = start + 1; slot < end; slot++) {
      const later = stepOf[rows[slot]];
      const weight = factor[slot];
      const bottom = starts[later + 1];
      let total = inverse[starts[later]] * weight;
      for (let other = starts[later] + 1; other < bottom; other++) {
        total += inverse[other] * column[rows[other]];
        product[rows[other]] += inverse[other] * weight;
      }
      product[rows[slot]] += total;
    }
    let diagonal = 1 / factor[start];
    for (let slot = start + 1; slot < end; slot++) {
      inverse[slot] = -product[rows[slot]];
      diagonal -= inverse[slot] * factor[slot];
      column[rows[slot]] = 0;
    }
    inverse[start] = diagonal;
  }
  return inverse;
}

/** The entries of L in the slots that `keep` accepts. */
export function triangleOf(pattern: Pattern, factor: Float64Array, keep: (slot: number) => boolean): UnitTriangle {
  const kept: number[] = [];
  for (let slot = 0; slot < factor.length; slot++) {
    if (pattern.rows[slot] !== pattern.columns[slot] && keep(slot)) kept.push(slot);
  }
  const rows = new Int32Array(kept.length);
  const columns = new Int32Array(kept.length);
  const values = new Float64Array(kept.length);
  kept.forEach((slot, entry) => {
    rows[entry] = pattern.rows[slot];
    columns[entry] = pattern.columns[slot];
    values[entry] = factor[slot];
  });
  return { size: pattern.order.length, rows, columns, values };
}
