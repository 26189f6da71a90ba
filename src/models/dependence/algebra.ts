// Sparse algebra that is done once, to build a model's matrices and normalising constants.
import { analyse, factorise, type Pattern } from "../../numerics/cholesky.js";
import { minimumDegreeOrder } from "../../numerics/ordering.js";
import { forEachEntry, type SparseMatrix, sparseMatrix } from "../../numerics/sparse.js";

export function diagonal(values: ArrayLike<number>): SparseMatrix {
  return sparseMatrix(values.length, values.length, (add) => {
    for (let index = 0; index < values.length; index++) if (values[index] !== 0) add(index, index, values[index]);
  });
}

export function matrixProduct(left: SparseMatrix, right: SparseMatrix): SparseMatrix {
  return sparseMatrix(left.rows, right.columns, (add) => {
    const sums = new Map<number, number>();
    for (let row = 0; row < left.rows; row++) {
      sums.clear();
      for (let outer = left.starts[row]; outer < left.starts[row + 1]; outer++) {
        const middle = left.indices[outer];
        for (let inner = right.starts[middle]; inner < right.starts[middle + 1]; inner++) {
          const column = right.indices[inner];
          sums.set(column, (sums.get(column) ?? 0) + left.values[outer] * right.values[inner]);
        }
      }
      for (const [column, value] of sums) if (value !== 0) add(row, column, value);
    }
  });
}

export interface Pencil {
  readonly pattern: Pattern;
  /** The factor of weight × matrix + diag(ridges). The next call overwrites it. */
  factor(weight: number, ridgeAt: (index: number) => number): Float64Array;
}

/** Factorises a symmetric matrix with any multiplier and any diagonal added. */
export function pencilOf(matrix: SparseMatrix): Pencil {
  const neighbours = Array.from({ length: matrix.rows }, (): number[] => []);
  const rows: number[] = [];
  forEachEntry(matrix, (row, column) => {
    rows.push(row);
    if (row !== column) neighbours[row].push(column);
  });
  const { pattern, slots } = analyse(minimumDegreeOrder(neighbours), Int32Array.from(rows), matrix.indices);
  const values = new Float64Array(pattern.rows.length);
  return {
    pattern,
    factor(weight, ridgeAt) {
      values.fill(0);
      for (let entry = 0; entry < slots.length; entry++) values[slots[entry]] = weight * matrix.values[entry];
      for (let index = 0; index < matrix.rows; index++) values[pattern.starts[pattern.stepOf[index]]] += ridgeAt(index);
      if (!factorise(pattern, values)) throw new Error("A precision matrix is not positive definite.");
      return values;
    },
  };
}
