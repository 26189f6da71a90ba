// Sparse matrices that share one pattern, so that lanes with different candidates can share their gathers.
import type { SparseMatrix } from "../../numerics/sparse.js";

/** A pattern in compressed rows, and one set of values a variant. */
export interface Family extends Omit<SparseMatrix, "values"> {
  readonly variants: readonly Float32Array[];
}

export const rowOf = ({ starts, indices }: Omit<SparseMatrix, "values">, row: number): Int32Array =>
  indices.subarray(starts[row], starts[row + 1]);

/** A family of zeros with these columns in each row. */
export function emptyFamily(pattern: readonly ArrayLike<number>[], columns: number, variantCount: number): Family {
  const starts = new Int32Array(pattern.length + 1);
  for (let row = 0; row < pattern.length; row++) starts[row + 1] = starts[row] + pattern[row].length;
  const indices = new Int32Array(starts[pattern.length]);
  for (let row = 0; row < pattern.length; row++) indices.set(pattern[row], starts[row]);
  const variants = Array.from({ length: variantCount }, () => new Float32Array(indices.length));
  return { rows: pattern.length, columns, starts, indices, variants };
}

/** The columns that any of the lists has, each once. `seen` is scratch, all zeros before and after. */
export function union(lists: Iterable<ArrayLike<number>>, seen: Uint8Array): number[] {
  const found: number[] = [];
  for (const list of lists) {
    for (let entry = 0; entry < list.length; entry++) {
      if (!seen[list[entry]]) found.push(list[entry]);
      seen[list[entry]] = 1;
    }
  }
  for (const column of found) seen[column] = 0;
  return found;
}

/** Puts matrices of one size on the union of their patterns. */
export function unite(matrices: readonly SparseMatrix[]): Family {
  const { rows, columns } = matrices[0];
  const seen = new Uint8Array(columns);
  const ownRows = (row: number) => matrices.map((matrix) => rowOf(matrix, row));
  const pattern = Array.from({ length: rows }, (_, row) => union(ownRows(row), seen));
  const family = emptyFamily(pattern, columns, matrices.length);
  const places = new Int32Array(columns);
  for (let row = 0; row < rows; row++) {
    for (let entry = family.starts[row]; entry < family.starts[row + 1]; entry++) places[family.indices[entry]] = entry;
    matrices.forEach(({ starts, indices, values }, variant) => {
      const united = family.variants[variant];
      for (let entry = starts[row]; entry < starts[row + 1]; entry++) united[places[indices[entry]]] += values[entry];
    });
  }
  return family;
}

/** Rows of similar length padded to the same width. A bucket lists its rows' first entries, then their second, and so on. */
export interface Packed extends Pick<Family, "indices" | "variants"> {
  readonly buckets: readonly { readonly start: number; readonly rows: number; readonly width: number }[];
  /** Where each row comes when the buckets are put end to end. */
  readonly places: Int32Array;
}

/** A new bucket starts where it saves a third of the width, and more padding than `slack` for each kernel it adds. */
export function pack(family: Family, slack: number): Packed {
  const KERNELS_A_BUCKET = 4;
  const widthOf = (row: number) => Math.max(1, family.starts[row + 1] - family.starts[row]);
  const longestFirst = Array.from({ length: family.rows }, (_, row) => row).sort((a, b) => widthOf(b) - widthOf(a));
  const groups: { width: number; members: number[] }[] = [];
  longestFirst.forEach((row, rank) => {
    const width = groups.at(-1)?.width ?? Infinity;
    const saving = width - widthOf(row);
    if (3 * saving >= width && saving * (family.rows - rank) > KERNELS_A_BUCKET * slack) {
      groups.push({ width: widthOf(row), members: [] });
    }
    groups[groups.length - 1].members.push(row);
  });

  const size = groups.reduce((count, { width, members }) => count + width * members.length, 0);
  const indices = new Int32Array(size);
  const variants = family.variants.map(() => new Float32Array(size));
  const places = new Int32Array(family.rows);
  const destinations = new Int32Array(family.indices.length);
  let [end, placed] = [0, 0];
  const buckets = groups.map(({ width, members }) => {
    const start = end;
    for (const [member, row] of members.sort((a, b) => a - b).entries()) {
      places[row] = placed++;
      rowOf(family, row).forEach((column, depth) => {
        const destination = start + depth * members.length + member;
        destinations[family.starts[row] + depth] = destination;
        indices[destination] = column;
      });
    }
    end += width * members.length;
    return { start, rows: members.length, width };
  });
  family.variants.forEach((values, variant) => {
    for (let entry = 0; entry < values.length; entry++) variants[variant][destinations[entry]] = values[entry];
  });
  return { buckets, indices, variants, places };
}
