// A Laplacian's rows sum to nearly zero, so in float32 a field's free level would cancel away the product's digits.
// Such a matrix is applied in two steps instead: differences between neighbours, and then their weighted sums.
import { forEachEntry, multiply, type SparseMatrix, sparseMatrix } from "../../numerics/sparse.js";

/** A row cancels if its sum is below this share of its diagonal entry. */
const CANCELLING = 1e-3;

/** Two matrices for each variant, to apply in turn; undefined if no row of any variant cancels. */
export function throughDifferences(matrices: readonly SparseMatrix[]): SparseMatrix[][] | undefined {
  const size = matrices[0].rows;
  if (size !== matrices[0].columns) return undefined;
  const rowSums = matrices.map((matrix) => multiply(matrix, new Float64Array(size).fill(1)));
  // The first step passes the vector on, and follows it with one difference for each pair that any variant links.
  const places = new Map<number, number>();
  let cancels = false;
  matrices.forEach((matrix, variant) => {
    forEachEntry(matrix, (row, column, value) => {
      if (row === column) cancels ||= Math.abs(rowSums[variant][row]) < CANCELLING * Math.abs(value);
      else if (!places.has(row * size + column)) places.set(row * size + column, size + places.size);
    });
  });
  if (!cancels) return undefined;

  const differences = sparseMatrix(size + places.size, size, (add) => {
    for (let row = 0; row < size; row++) add(row, row, 1);
    for (const [pair, place] of places) {
      add(place, pair % size, 1);
      add(place, Math.floor(pair / size), -1);
    }
  });
  const sums = matrices.map((matrix, variant) =>
    sparseMatrix(size, differences.rows, (add) => {
      for (let row = 0; row < size; row++) add(row, row, rowSums[variant][row]);
      forEachEntry(matrix, (row, column, value) => {
        if (column !== row) add(row, places.get(row * size + column) ?? 0, value);
      });
    }),
  );
  return [matrices.map(() => differences), sums];
}
