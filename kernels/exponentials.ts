// The exponential of every entry of a vector, in place.
import { Assembler, writeConstants } from "./assembler.js";
import { exp } from "./elementary.js";
import { doWhile, i32, v128 } from "./instructions.js";

/** Entries a pass: 16 KB, which stays in the fastest cache. */
const CAPACITY = 2048;

function load(): { numbers: Float64Array; run: (bytes: number) => void } {
  let free = 8 * CAPACITY;
  const assembler = new Assembler((bytes) => {
    free += bytes;
    return free - bytes;
  });
  assembler.define({ parameters: ["i32"], exportAs: "run" }, (scope, end) => {
    const at = scope.local("i32");
    return doWhile(
      [v128.store(at.get, 0, exp(scope, v128.load(at.get, 0))), at.set(i32.add(at.get, i32.of(16)))],
      i32.below(at.get, end.get),
    );
  });
  const memory = new WebAssembly.Memory({ initial: 1 });
  writeConstants(assembler.constants, memory);
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(assembler.bytes()), { host: { memory } });
  return { numbers: new Float64Array(memory.buffer, 0, CAPACITY), run: exports.run as (bytes: number) => void };
}

let kernel: ReturnType<typeof load> | undefined;

/** Several times as fast as `Math.exp` on a long vector. Returns `values`. */
export function exponentiate(values: Float64Array): Float64Array {
  kernel ??= load();
  const { numbers, run } = kernel;
  for (let start = 0; start < values.length; start += CAPACITY) {
    const part = values.subarray(start, start + CAPACITY);
    numbers.set(part);
    run(part.byteLength);
    part.set(numbers.subarray(0, part.length));
  }
  return values;
}
