import { test } from "uvu";
import * as assert from "uvu/assert";
import { cholesky, inverseFromFactor, solveLower, solveUpper } from "../../src/numerics/dense.js";
import { close } from "../support/close.js";

const matrix = Float64Array.of(4, 2, -2, 2, 10, 5, -2, 5, 21);

test("a factor known by hand is found, and solves a system", () => {
  const factor = cholesky(matrix, 3);
  close(factor, [2, 0, 0, 1, 3, 0, -1, 2, 4], 1e-15);
  const vector = Float64Array.of(2, 37, 71);
  solveLower(factor, 3, vector);
  close(vector, [1, 12, 12], 1e-15);
  solveUpper(factor, 3, vector);
  close(vector, [1, 2, 3], 1e-15);
});

test("the inverse is the adjugate over the determinant", () => {
  const scaled = inverseFromFactor(cholesky(matrix, 3), 3).map((entry) => entry * 576);
  close(scaled, [185, -52, 30, -52, 80, -24, 30, -24, 36], 1e-13);
});

test("singular, indefinite and undefined matrices have no factor", () => {
  for (const corner of [1, 0.5, Number.NaN]) assert.is(cholesky(Float64Array.of(1, 1, 1, corner), 2), null);
});

test.run();
