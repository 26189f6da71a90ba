// Sparse products two rows at a time (sliced ELL), written to sit inside a fused loop.
import type { SparseMatrix } from "../src/numerics/sparse.js";
import type { Local, Scope } from "./assembler.js";
import { type Code, doWhile, f64x2, i32, v128 } from "./instructions.js";

// A slice is a word giving its size, a spare word, then entries: both rows' operand offsets and both rows' values.
const HEADER_BYTES = 8;
const ENTRY_BYTES = 24;

/** Packs pairs of rows one after another, padding the shorter row of each pair with zeros. */
export function packSlices({ rows, starts, indices, values }: SparseMatrix): Uint8Array {
  const lengthOf = (row: number) => (row < rows ? starts[row + 1] - starts[row] : 0);
  const bytesOf = (row: number) => HEADER_BYTES + ENTRY_BYTES * Math.max(1, lengthOf(row), lengthOf(row + 1));
  let size = 0;
  for (let row = 0; row < rows; row += 2) size += bytesOf(row);
  const buffer = new ArrayBuffer(size);
  const [words, numbers] = [new Int32Array(buffer), new Float64Array(buffer)];
  for (let row = 0, at = 0; row < rows; at += bytesOf(row), row += 2) {
    words[at / 4] = bytesOf(row);
    for (let lane = 0; lane < 2; lane++) {
      for (let entry = 0; entry < lengthOf(row + lane); entry++) {
        const place = at + HEADER_BYTES + entry * ENTRY_BYTES;
        words[place / 4 + lane] = 8 * indices[starts[row + lane] + entry];
        numbers[place / 8 + 1 + lane] = values[starts[row + lane] + entry];
      }
    }
  }
  return new Uint8Array(buffer);
}

/** The next two entries of the product with the vector at a fixed address. Moves `cursor` on to the next slice. */
export function sliceProduct(scope: Scope, cursor: Local, vector: number): Code {
  const [end, total] = [scope.local("i32"), scope.local("v128")];
  const gathered = v128.loadHigh(i32.load(cursor.get, 4), vector, v128.loadLow(i32.load(cursor.get, 0), vector));
  return [
    end.set(i32.add(cursor.get, i32.load(cursor.get, 0))),
    cursor.set(i32.add(cursor.get, i32.of(HEADER_BYTES))),
    total.set(scope.constant(0)),
    doWhile(
      [
        total.set(f64x2.add(total.get, f64x2.multiply(gathered, v128.load(cursor.get, 8)))),
        cursor.set(i32.add(cursor.get, i32.of(ENTRY_BYTES))),
      ],
      i32.below(cursor.get, end.get),
    ),
    total.get,
  ];
}
