// The negative Hessian of a model's log density in its latent vector: AᵀWA + Σ weight K, where A maps the latent
// vector to the linear predictor, W is the likelihood's curvature and each K is a penalty's matrix.

import type { LatentModel } from "../../models/model.js";
import { analyse, type Pattern } from "../../numerics/cholesky.js";
import { minimumDegreeOrder } from "../../numerics/ordering.js";
import { forEachEntry, type SparseMatrix, sideBySide } from "../../numerics/sparse.js";

/** Entries of one triangle of a symmetric matrix; `owners` says which multiplier applies to each. */
interface Entries {
  readonly first: Int32Array;
  readonly second: Int32Array;
  readonly owners: Int32Array;
  readonly values: Float64Array;
}

function collect(
  most: number,
  list: (add: (first: number, second: number, owner: number, value: number) => void) => void,
): Entries {
  const [first, second, owners] = Array.from({ length: 3 }, () => new Int32Array(most));
  const values = new Float64Array(most);
  let count = 0;
  list((row, column, owner, value) => {
    first[count] = row;
    second[count] = column;
    owners[count] = owner;
    values[count++] = value;
  });
  return {
    first: first.subarray(0, count),
    second: second.subarray(0, count),
    owners: owners.subarray(0, count),
    values: values.subarray(0, count),
  };
}

function joined(first: Int32Array, second: Int32Array): Int32Array {
  const both = new Int32Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/** What all candidates share: the map to the predictor and the elimination order. */
export class HessianStructure {
  readonly loading: SparseMatrix;
  private readonly pairs: Entries;
  private readonly order: Int32Array;

  constructor(private readonly model: LatentModel) {
    this.loading = sideBySide(model.terms.map(({ loading }) => loading));
    const { starts, indices, values } = this.loading;
    const count = starts
      .slice(1)
      .reduce((total, end, cell) => total + ((end - starts[cell]) * (end - starts[cell] + 1)) / 2, 0);
    this.pairs = collect(count, (add) => {
      for (let cell = 0; cell < model.cells; cell++) {
        for (let one = starts[cell]; one < starts[cell + 1]; one++) {
          for (let other = starts[cell]; other <= one; other++)
            add(indices[one], indices[other], cell, values[one] * values[other]);
        }
      }
    });
    this.order = this.findOrder();
  }

  /** One order for every candidate, so that a whitened coordinate means much the same under each. */
  private findOrder(): Int32Array {
    const { size, terms, penalties, leaves } = this.model;
    const global = new Uint8Array(size);
    for (const term of terms) if (term.global) global.fill(1, term.start, term.start + term.loading.columns);
    const early = new Uint8Array(size);
    if (leaves) early.fill(1, leaves.start, leaves.start + leaves.loading.columns);
    const adjacency = Array.from({ length: size }, (): number[] => []);
    const link = (row: number, column: number) => {
      if (early[row] || early[column]) return;
      if (row === column || global[row] || global[column] || adjacency[row].includes(column)) return;
      adjacency[row].push(column);
      adjacency[column].push(row);
    };
    this.pairs.first.forEach((row, entry) => {
      link(row, this.pairs.second[entry]);
    });
    for (const { span, term } of penalties) {
      forEachEntry(span, (row, column) => column < row && link(term.start + row, term.start + column));
    }
    const order = minimumDegreeOrder(adjacency);
    return joined(
      joined(
        order.filter((index) => early[index]),
        order.filter((index) => !early[index] && !global[index]),
      ),
      order.filter((index) => global[index]),
    );
  }

  /** Cut edges leave the factor much sparser, so each candidate gets its own pattern. */
  forCandidates(candidates: ArrayLike<number>): Hessian {
    const { penalties } = this.model;
    const matrices = penalties.map(({ matrix }) => matrix(candidates));
    const most = matrices.reduce((count, { values }) => count + values.length, 0);
    const prior = collect(most, (add) => {
      matrices.forEach((matrix, penalty) => {
        const { start } = penalties[penalty].term;
        forEachEntry(matrix, (row, column, value) => column <= row && add(start + row, start + column, penalty, value));
      });
    });
    const { pairs } = this;
    const { pattern, slots } = analyse(
      this.order,
      joined(pairs.first, prior.first),
      joined(pairs.second, prior.second),
    );
    const [pairSlots, priorSlots] = [slots.subarray(0, pairs.values.length), slots.subarray(pairs.values.length)];
    return {
      pattern,
      matrices,
      assemble(weights, curvature) {
        const values = new Float64Array(pattern.rows.length);
        scatter(pairs, pairSlots, curvature, values);
        scatter(prior, priorSlots, weights, values);
        return values;
      },
      predictorVariances: (inverse) => traces(pairs, pairSlots, inverse, this.model.cells),
      penaltyTraces: (inverse) => traces(prior, priorSlots, inverse, penalties.length),
    };
  }
}

export interface Hessian {
  readonly pattern: Pattern;
  /** The candidate's matrix for each penalty. */
  readonly matrices: readonly SparseMatrix[];
  assemble(weights: Float64Array, curvature: Float64Array): Float64Array;
  /** The diagonal of A Σ Aᵀ, from the selected inverse Σ. */
  predictorVariances(inverse: Float64Array): Float64Array;
  /** The trace of Σ K for each penalty. */
  penaltyTraces(inverse: Float64Array): Float64Array;
}

function scatter(
  { owners, values }: Entries,
  slots: Int32Array,
  multipliers: Float64Array,
  result: Float64Array,
): void {
  for (let entry = 0; entry < slots.length; entry++) result[slots[entry]] += multipliers[owners[entry]] * values[entry];
}

function traces(
  { first, second, owners, values }: Entries,
  slots: Int32Array,
  inverse: Float64Array,
  count: number,
): Float64Array {
  const result = new Float64Array(count);
  for (let entry = 0; entry < slots.length; entry++) {
    result[owners[entry]] += (first[entry] === second[entry] ? 1 : 2) * values[entry] * inverse[slots[entry]];
  }
  return result;
}
