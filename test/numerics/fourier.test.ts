import { test } from "uvu";
import { fourierTransform } from "../../src/numerics/fourier.js";
import { close } from "../support/close.js";
import { series } from "../support/series.js";

test("the transform equals the defining sums, whichever length came before", () => {
  for (const length of [1, 2, 64, 8]) {
    const real = series(length, 0);
    const imaginary = series(length, -0.9);
    const sums = (first, second) =>
      first.map((_, frequency) =>
        first.reduce((total, value, index) => {
          const angle = (2 * Math.PI * frequency * index) / length;
          return total + value * Math.cos(angle) + second[index] * Math.sin(angle);
        }, 0),
      );
    const expected = [
      sums(real, imaginary),
      sums(
        imaginary,
        real.map((value) => -value),
      ),
    ];
    fourierTransform(real, imaginary);
    close([real, imaginary], expected, 1e-12);
  }
});

test.run();
