// Sparse products four rows at a time (sliced ELL). Rows are taken in order of length, so slices need next to no
// padding and the loop over a slice's entries runs the same number of times as the one before, which the processor predicts.
import type { SparseMatrix } from "../src/numerics/sparse.js";
import type { Assembler, Call } from "./assembler.js";
import { multiplyAdd } from "./fused.js";
import { type Code, doWhile, f64, f64x2, i32, v128 } from "./instructions.js";

// After a word giving the whole size come the slices. A slice has its rows' offsets in the result and its own size,
// then entries: the four rows' offsets in the operand, and their four values.
const ROWS = 4;
const PREFIX_BYTES = 16;
const HEADER_BYTES = 32;
const ENTRY_BYTES = 48;

/** The rows from shortest to longest, by counting. */
function rowsByLength({ rows, columns, starts }: SparseMatrix): Int32Array {
  const next = new Int32Array(columns + 2);
  for (let row = 0; row < rows; row++) next[starts[row + 1] - starts[row] + 1]++;
  for (let length = 0; length <= columns; length++) next[length + 1] += next[length];
  const order = new Int32Array(rows);
  for (let row = 0; row < rows; row++) order[next[starts[row + 1] - starts[row]]++] = row;
  return order;
}

export function packSlices(matrix: SparseMatrix): Uint8Array {
  const { rows, starts, indices, values } = matrix;
  const order = rowsByLength(matrix);
  // The last slice is filled up by repeating its last row.
  const rowAt = (place: number) => order[Math.min(place, rows - 1)];
  const lengthOf = (row: number) => starts[row + 1] - starts[row];
  const bytesOf = (first: number) => HEADER_BYTES + ENTRY_BYTES * Math.max(1, lengthOf(rowAt(first + ROWS - 1)));
  let size = PREFIX_BYTES;
  for (let first = 0; first < rows; first += ROWS) size += bytesOf(first);
  const buffer = new ArrayBuffer(size);
  const [words, numbers] = [new Int32Array(buffer), new Float64Array(buffer)];
  words[0] = size;
  for (let first = 0, at = PREFIX_BYTES; first < rows; at += bytesOf(first), first += ROWS) {
    words[at / 4 + ROWS] = bytesOf(first);
    for (let lane = 0; lane < ROWS; lane++) {
      const row = rowAt(first + lane);
      words[at / 4 + lane] = 8 * row;
      for (let entry = starts[row], place = at + HEADER_BYTES; entry < starts[row + 1]; entry++, place += ENTRY_BYTES) {
        words[place / 4 + lane] = 8 * indices[entry];
        numbers[place / 8 + ROWS / 2 + lane] = values[entry];
      }
    }
  }
  return new Uint8Array(buffer);
}

/** Defines a routine that takes the address of a packed matrix, for an operand and a result at fixed addresses. */
export function defineProduct(assembler: Assembler, operand: number, result: number): Call {
  return assembler.define({ parameters: ["i32"] }, (scope, cursor) => {
    const [end, slice, sliceEnd] = Array.from({ length: 3 }, () => scope.local("i32"));
    const totals = [scope.local("v128"), scope.local("v128")];
    const advance = (bytes: number) => cursor.set(i32.add(cursor.get, i32.of(bytes)));
    const accumulate = totals.map((total, pair): Code => {
      const low = v128.loadLow(i32.load(cursor.get, 8 * pair), operand);
      const gathered = v128.loadHigh(i32.load(cursor.get, 8 * pair + 4), operand, low);
      return total.set(multiplyAdd(gathered, v128.load(cursor.get, 4 * ROWS + 16 * pair), total.get));
    });
    const oneSlice = [
      slice.set(cursor.get),
      sliceEnd.set(i32.add(cursor.get, i32.load(cursor.get, 4 * ROWS))),
      advance(HEADER_BYTES),
      totals.map((total) => total.set(scope.constant(0))),
      doWhile([accumulate, advance(ENTRY_BYTES)], i32.below(cursor.get, sliceEnd.get)),
      Array.from({ length: ROWS }, (_, lane) =>
        f64.store(i32.load(slice.get, 4 * lane), result, f64x2.lane(totals[lane >> 1].get, lane & 1)),
      ),
    ];
    return [
      end.set(i32.add(cursor.get, i32.load(cursor.get, 0))),
      advance(PREFIX_BYTES),
      doWhile(oneSlice, i32.below(cursor.get, end.get)),
    ];
  });
}
