// Standard normals, eight at a time: the same numbers as `fillNormals`, from Threefry on four lanes and Box-Muller.
import { THREEFRY } from "../src/numerics/random.js";
import type { Assembler, Local } from "./assembler.js";
import { doubleAngle, logOfPositive } from "./elementary.js";
import { type Code, doWhile, f64x2, i32, i32x4, v128 } from "./instructions.js";

/** The routine writes whole blocks, so a vector needs this much room to spare. */
export const NORMAL_BLOCK_BYTES = 64;

export type NormalsRoutine = (start: number, end: number, firstKey: number, secondKey: number, high: number) => void;

export function defineNormals(assembler: Assembler, exportAs: string): void {
  const parameters = ["i32", "i32", "i32", "i32", "i32"] as const;
  assembler.define({ parameters, exportAs }, (scope, address, end, firstKey, secondKey, high) => {
    const { constant } = scope;
    const [low, first, second, radius, angle, cosines, sines] = Array.from({ length: 7 }, () => scope.local("v128"));
    const keys = [firstKey.get, secondKey.get, i32.xor(i32.xor(firstKey.get, secondKey.get), i32.of(THREEFRY.parity))];
    const inject = (count: number): Code => [
      first.set(i32x4.add(first.get, i32x4.splat(keys[count % 3]))),
      second.set(i32x4.add(second.get, i32x4.splat(i32.add(keys[(count + 1) % 3], i32.of(count))))),
    ];
    const rounds = Array.from({ length: THREEFRY.rounds }, (_, round): Code => {
      const bits = THREEFRY.rotations[round % 8];
      const rotated = v128.or(
        i32x4.shiftLeft(second.get, i32.of(bits)),
        i32x4.shiftRight(second.get, i32.of(32 - bits)),
      );
      return [
        first.set(i32x4.add(first.get, second.get)),
        second.set(v128.xor(rotated, first.get)),
        round % 4 === 3 ? inject((round + 1) / 4) : [],
      ];
    });

    const fourNormals = (half: number): Code => {
      const scaled = (words: Local, shift: number, scale: number) => {
        const whole = f64x2.fromWords(half === 0 ? words.get : v128.pick(words.get, words.get, [1, 1]));
        return f64x2.multiply(f64x2.add(whole, constant(shift)), constant(scale));
      };
      return [
        radius.set(f64x2.sqrt(f64x2.multiply(logOfPositive(scope, scaled(first, 0.5, 2 ** -32)), constant(-2)))),
        angle.set(scaled(second, 0.5 - 2 ** 31, Math.PI / 2 ** 32)),
        doubleAngle(scope, angle.get, (cosine, sine) => [
          cosines.set(f64x2.multiply(radius.get, cosine)),
          sines.set(f64x2.multiply(radius.get, sine)),
        ]),
        v128.store(address.get, 32 * half, v128.pick(cosines.get, sines.get, [0, 2])),
        v128.store(address.get, 32 * half + 16, v128.pick(cosines.get, sines.get, [1, 3])),
      ];
    };

    const block = [
      first.set(i32x4.splat(high.get)),
      second.set(low.get),
      inject(0),
      rounds,
      fourNormals(0),
      fourNormals(1),
      low.set(i32x4.add(low.get, i32x4.splat(i32.of(4)))),
      address.set(i32.add(address.get, i32.of(NORMAL_BLOCK_BYTES))),
    ];
    return [low.set(i32x4.of([0, 1, 2, 3])), doWhile(block, i32.below(address.get, end.get))];
  });
}
