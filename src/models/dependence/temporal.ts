// Dependence along a sequence of equal steps: random walks and autoregressions.
import { type SparseMatrix, sparseMatrix, transpose } from "../../numerics/sparse.js";
import { constant } from "../../tensor/tensor.js";
import type { Hyperparameter } from "../hyperparameter.js";
import { lagParts } from "../terms/lags.js";
import { matrixProduct } from "./algebra.js";
import type { Dependence } from "./dependence.js";

const DIFFERENCES = { 1: [-1, 1], 2: [1, -2, 1] };

export function differences(size: number, order: 1 | 2): SparseMatrix {
  return sparseMatrix(size - order, size, (add) => {
    for (let row = 0; row < size - order; row++) {
      for (const [place, value] of DIFFERENCES[order].entries()) add(row, row + place, value);
    }
  });
}

/**
 * Haar's orthonormal basis of the sequences that sum to zero. It is nearly as sparse as a basis of differences, and
 * leaves a walk's precision as well conditioned as it was.
 */
function haar(size: number): SparseMatrix {
  return sparseMatrix(size, size - 1, (add) => {
    let column = 0;
    const split = (start: number, end: number): void => {
      if (end - start < 2) return;
      const middle = (start + end) >> 1;
      split(start, middle);
      split(middle, end);
      const [left, right] = [middle - start, end - middle];
      const norm = Math.sqrt(left * right * (left + right));
      for (let row = start; row < end; row++) add(row, column, (row < middle ? right : -left) / norm);
      column++;
    };
    split(0, size);
  });
}

/**
 * Independent differences of this order, and a sum of zero. Order 2 leaves the slope free, and its determinant is
 * that with a penalty of 1 on the slope from end to end, which the caller adds.
 */
export function randomWalk(size: number, order: 1 | 2): Dependence {
  const steps = differences(size, order);
  return {
    size,
    hyperparameters: [],
    parts: [{ matrix: matrixProduct(transpose(steps), steps), weight: () => constant(1) }],
    logDeterminant: () => constant(Math.log(size)),
    surface: { rank: size - 1, basis: () => ({ columns: haar(size), logGram: 0 }) },
  };
}

export function autoregression(size: number, coefficients: readonly Hyperparameter[]): Dependence {
  return {
    size,
    hyperparameters: coefficients,
    parts: lagParts(size, coefficients),
    logDeterminant: () => constant(0),
  };
}
