// Copies float64s. `memory.copy` leaves compiled code for the C library, which costs more than a short copy does.
import type { Assembler } from "./assembler.js";
import { type Code, doWhile, f64, i32, v128 } from "./instructions.js";

export type Copy = (to: Code, from: Code, count: number) => Code;

export function defineCopy(assembler: Assembler): Copy {
  const copyFours = assembler.define({ parameters: ["i32", "i32", "i32"] }, (_, to, from, end) =>
    doWhile(
      [
        [0, 16].map((offset) => v128.store(to.get, offset, v128.load(from.get, offset))),
        [to, from].map((address) => address.set(i32.add(address.get, i32.of(32)))),
      ],
      i32.below(to.get, end.get),
    ),
  );
  return (to, from, count) => {
    const bulk = 8 * (count - (count % 4));
    const rest = Array.from({ length: count % 4 }, (_, index) => bulk + 8 * index);
    return [
      bulk > 0 ? copyFours(to, from, i32.add(to, i32.of(bulk))) : [],
      rest.map((offset) => f64.store(to, offset, f64.load(from, offset))),
    ];
  };
}
