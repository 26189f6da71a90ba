// Sparse products four rows at a time (sliced ELL). Rows are taken in order of length, so slices need next to no
// padding and the loop over a slice's entries runs the same number of times as the one before, which the processor predicts.
import type { SparseMatrix } from "../src/numerics/sparse.js";
import type { Assembler, Call } from "./assembler.js";
import { multiplyAdd } from "./fused.js";
import { type Code, doWhile, f64, f64x2, i32, v128 } from "./instructions.js";

// A prefix gives the whole size. Each slice then has its rows' offsets in the result and its own size, and its entries:
// the four rows' offsets in the operand, and their four values.
//
// A graph's matrix has equal links: one value everywhere off the diagonal. That value then stands in the prefix and the
// diagonal in the slices' headers, so entries are offsets alone and a third as much memory is read.
const ROWS = 4;
const PREFIX_BYTES = 16;
const DIAGONAL_AT = 32;
const sizesFor = (equal: boolean) => (equal ? { header: 64, entry: 16 } : { header: 32, entry: 48 });

/** The value of every entry off the diagonal: 0 if there are none, and NaN if they differ. */
function linkValue({ rows, starts, indices, values }: SparseMatrix): number {
  let link: number | undefined;
  for (let row = 0; row < rows; row++) {
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
      if (indices[entry] === row) continue;
      link ??= values[entry];
      if (values[entry] !== link) return Number.NaN;
    }
  }
  return link ?? 0;
}

export const hasEqualLinks = (matrix: SparseMatrix): boolean =>
  matrix.rows === matrix.columns && !Number.isNaN(linkValue(matrix));

function lengthsOf({ rows, starts, indices }: SparseMatrix, equal: boolean): Int32Array {
  const lengths = new Int32Array(rows);
  for (let row = 0; row < rows; row++) {
    for (let entry = starts[row]; entry < starts[row + 1]; entry++)
      if (!equal || indices[entry] !== row) lengths[row]++;
  }
  return lengths;
}

/** The rows from shortest to longest, by counting. */
function rowsByLength(lengths: Int32Array, longest: number): Int32Array {
  const next = new Int32Array(longest + 2);
  for (let row = 0; row < lengths.length; row++) next[lengths[row] + 1]++;
  for (let length = 0; length <= longest; length++) next[length + 1] += next[length];
  const order = new Int32Array(lengths.length);
  for (let row = 0; row < lengths.length; row++) order[next[lengths[row]]++] = row;
  return order;
}

/** `equal` chooses the form for a matrix with equal links. */
export function packSlices(matrix: SparseMatrix, equal: boolean): Uint8Array {
  const { rows, starts, indices, values } = matrix;
  const sizes = sizesFor(equal);
  const lengths = lengthsOf(matrix, equal);
  const order = rowsByLength(lengths, matrix.columns);
  // The last slice is filled up by repeating its last row.
  const rowAt = (place: number) => order[Math.min(place, rows - 1)];
  const bytesOf = (first: number) => sizes.header + sizes.entry * Math.max(1, lengths[rowAt(first + ROWS - 1)]);
  let size = PREFIX_BYTES;
  for (let first = 0; first < rows; first += ROWS) size += bytesOf(first);
  const buffer = new ArrayBuffer(size);
  const [words, numbers] = [new Int32Array(buffer), new Float64Array(buffer)];
  const link = equal ? linkValue(matrix) : 0;
  words[0] = size;
  numbers[1] = link;
  for (let first = 0, at = PREFIX_BYTES; first < rows; at += bytesOf(first), first += ROWS) {
    words[at / 4 + ROWS] = bytesOf(first);
    for (let lane = 0; lane < ROWS; lane++) {
      const row = rowAt(first + lane);
      const diagonal = (at + DIAGONAL_AT) / 8 + lane;
      let place = at + sizes.header;
      words[at / 4 + lane] = 8 * row;
      for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
        if (equal && indices[entry] === row) {
          numbers[diagonal] += values[entry];
          continue;
        }
        words[place / 4 + lane] = 8 * indices[entry];
        if (!equal) numbers[place / 8 + ROWS / 2 + lane] = values[entry];
        place += sizes.entry;
      }
      // Without values to set to 0, a short row is padded with links to itself, which its diagonal takes back.
      for (; equal && place < at + bytesOf(first); place += sizes.entry) {
        words[place / 4 + lane] = 8 * row;
        numbers[diagonal] -= link;
      }
    }
  }
  return new Uint8Array(buffer);
}

/** Defines a routine that takes the address of a packed matrix, for an operand and a result at fixed addresses. */
export function defineProduct(assembler: Assembler, operand: number, result: number, equal: boolean): Call {
  const sizes = sizesFor(equal);
  return assembler.define({ parameters: ["i32"] }, (scope, cursor) => {
    const [end, slice, sliceEnd] = Array.from({ length: 3 }, () => scope.local("i32"));
    const rows = Array.from({ length: ROWS }, () => scope.local("i32"));
    const totals = [scope.local("v128"), scope.local("v128")];
    const link = scope.startWith("v128", v128.loadBoth(cursor.get, 8));
    const advance = (bytes: number) => cursor.set(i32.add(cursor.get, i32.of(bytes)));
    const gather = (low: Code, high: Code) => v128.loadHigh(high, operand, v128.loadLow(low, operand));
    const accumulate = totals.map((total, pair): Code => {
      const gathered = gather(i32.load(cursor.get, 8 * pair), i32.load(cursor.get, 8 * pair + 4));
      if (equal) return total.set(f64x2.add(total.get, gathered));
      return total.set(multiplyAdd(gathered, v128.load(cursor.get, 4 * ROWS + 16 * pair), total.get));
    });
    const addDiagonal = totals.map((total, pair): Code => {
      const own = gather(rows[2 * pair].get, rows[2 * pair + 1].get);
      return total.set(
        multiplyAdd(total.get, link.get, f64x2.multiply(own, v128.load(slice.get, DIAGONAL_AT + 16 * pair))),
      );
    });
    const oneSlice = [
      slice.set(cursor.get),
      sliceEnd.set(i32.add(cursor.get, i32.load(cursor.get, 4 * ROWS))),
      advance(sizes.header),
      totals.map((total) => total.set(scope.constant(0))),
      doWhile([accumulate, advance(sizes.entry)], i32.below(cursor.get, sliceEnd.get)),
      rows.map((row, lane) => row.set(i32.load(slice.get, 4 * lane))),
      equal ? addDiagonal : [],
      rows.map((row, lane) => f64.store(row.get, result, f64x2.lane(totals[lane >> 1].get, lane & 1))),
    ];
    return [
      end.set(i32.add(cursor.get, i32.load(cursor.get, 0))),
      advance(PREFIX_BYTES),
      doWhile(oneSlice, i32.below(cursor.get, end.get)),
    ];
  });
}
