// Sparse triangular solves as one flat list of updates x[target] -= value * x[source]. With no loop per row there is no
// branch to mispredict, which on a map's short rows would cost more than the arithmetic.
import type { UnitTriangle } from "../src/numerics/sparse.js";
import type { Assembler, Call } from "./assembler.js";
import { type Code, f64, i32, whileDo } from "./instructions.js";

const UPDATE_BYTES = 16;
const UNROLL = 4;

/** Packs the list's size and then its updates, sorted by depth so that neighbours seldom wait for each other. */
export function packUpdates({ size, rows, columns, values }: UnitTriangle, transposed: boolean): Uint8Array {
  const count = values.length;
  const [targets, sources] = transposed ? [columns, rows] : [rows, columns];
  const depth = new Int32Array(size);
  const next = new Int32Array(size + 1);
  for (let step = 0; step < count; step++) {
    const entry = transposed ? count - 1 - step : step;
    depth[targets[entry]] = Math.max(depth[targets[entry]], depth[sources[entry]] + 1);
    next[depth[sources[entry]] + 1]++;
  }
  for (let level = 0; level < size; level++) next[level + 1] += next[level];

  // The updates that pad the list subtract nothing.
  const buffer = new ArrayBuffer(UPDATE_BYTES * (1 + UNROLL * Math.ceil(count / UNROLL)));
  const [words, numbers] = [new Int32Array(buffer), new Float64Array(buffer)];
  words[0] = buffer.byteLength;
  for (let entry = 0; entry < count; entry++) {
    const place = 1 + next[depth[sources[entry]]]++;
    words[4 * place] = 8 * targets[entry];
    words[4 * place + 1] = 8 * sources[entry];
    numbers[2 * place + 1] = values[entry];
  }
  return new Uint8Array(buffer);
}

/** Defines a routine that takes the address of a packed list and applies it to the vector at a fixed address. */
export function defineSolve(assembler: Assembler, vector: number): Call {
  return assembler.define({ parameters: ["i32"] }, (scope, cursor) => {
    const [end, target] = [scope.local("i32"), scope.local("i32")];
    const update = (offset: number): Code => {
      const change = f64.multiply(f64.load(cursor.get, offset + 8), f64.load(i32.load(cursor.get, offset + 4), vector));
      return [
        target.set(i32.load(cursor.get, offset)),
        f64.store(target.get, vector, f64.subtract(f64.load(target.get, vector), change)),
      ];
    };
    return [
      end.set(i32.add(cursor.get, i32.load(cursor.get, 0))),
      cursor.set(i32.add(cursor.get, i32.of(UPDATE_BYTES))),
      whileDo(i32.below(cursor.get, end.get), [
        Array.from({ length: UNROLL }, (_, index) => update(index * UPDATE_BYTES)),
        cursor.set(i32.add(cursor.get, i32.of(UNROLL * UPDATE_BYTES))),
      ]),
    ];
  });
}
