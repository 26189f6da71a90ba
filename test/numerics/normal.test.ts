import { test } from "uvu";
import * as assert from "uvu/assert";
import { normalCdf, normalQuantile } from "../../src/numerics/normal.js";
import { close } from "../support/close.js";

// x and R's pnorm(x).
const KNOWN = [
  [-37, 5.7255712225245771e-300],
  [-20.3, 6.4292444676983477e-92],
  [-8, 6.2209605742717849e-16],
  [-3, 0.0013498980316300946],
  [-1.5, 0.066807201268858071],
  [-1.49, 0.068112117966725449],
  [-0.3, 0.38208857781104733],
  [2, 0.97724986805182079],
];

test("the distribution function and the quantile are within a relative 1e-14 of R's", () => {
  for (const [x, probability] of KNOWN) {
    close(normalCdf(x) / probability, 1, 1e-14);
    close(normalQuantile(probability), x, 1e-14);
  }
});

test("the quantile inverts the distribution function", () => {
  for (let x = -37; x < 2; x += 0.037) close(normalQuantile(normalCdf(x)), x, 1e-14);
});

test("the ends, the middle and NaN", () => {
  assert.equal([-Infinity, 0, Infinity, NaN].map(normalCdf), [0, 0.5, 1, NaN]);
  assert.equal([0, 0.5, 1, -0.1, 1.1, NaN].map(normalQuantile), [-Infinity, 0, Infinity, NaN, NaN, NaN]);
});

test.run();
