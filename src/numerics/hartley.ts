// The fast Hartley transform as a product of sparse matrices, so that a tensor graph can apply and differentiate it.
import { identity, kronecker, type SparseMatrix, sparseMatrix } from "./sparse.js";

const RADICES = [2, 3];

/** The least length from `least` on that has a fast transform. */
export function fastLength(least: number): number {
  const rest = (length: number): number => {
    const radix = RADICES.find((factor) => length % factor === 0);
    return radix ? rest(length / radix) : length;
  };
  let length = Math.max(2, least);
  while (rest(length) > 1) length++;
  return length;
}

/**
 * Applied in turn, these give the first `kept` of Σ x[n] (cos + sin)(2π k n / length). After each stage, entry
 * k × groups + g is term k of the transform of every `groups`-th value from g on (Stockham's ordering).
 */
function stagesOf(length: number, kept: number): SparseMatrix[] {
  const stages: SparseMatrix[] = [];
  for (let short = 1; short < length; ) {
    const radix = RADICES.find((factor) => (length / short) % factor === 0) as number;
    const [half, long] = [short, short * radix];
    const groups = length / long;
    const rows = groups === 1 ? kept : length;
    stages.push(
      sparseMatrix(rows, length, (add) => {
        for (let row = 0; row < rows; row++) {
          const term = Math.floor(row / groups);
          const [same, mirrored] = [term % half, (long - term) % half];
          for (let part = 0; part < radix; part++) {
            const angle = (2 * Math.PI * part * term) / long;
            const put = (from: number, value: number) =>
              Math.abs(value) > 1e-12 && add(row, (from * radix + part) * groups + (row % groups), value);
            put(same, Math.cos(angle) + (same === mirrored ? Math.sin(angle) : 0));
            if (same !== mirrored) put(mirrored, Math.sin(angle));
          }
        }
      }),
    );
    short = long;
  }
  return stages;
}

interface Sides {
  readonly rows: number;
  readonly columns: number;
}

/** The unscaled transform along both axes of a matrix stored row by row, of which only the corner `kept` is computed. */
export function hartleyStages(whole: Sides, kept: Sides = whole): SparseMatrix[] {
  return [
    ...stagesOf(whole.columns, kept.columns).map((stage) => kronecker(identity(whole.rows), stage)),
    ...stagesOf(whole.rows, kept.rows).map((stage) => kronecker(stage, identity(kept.columns))),
  ];
}
