import { test } from "uvu";
import * as assert from "uvu/assert";
import { logGamma } from "../../src/numerics/gamma.js";
import { close } from "../support/close.js";

test("whole and half numbers follow the recurrence to 1e-14", () => {
  for (let [value, gamma] of [
    [1, 1],
    [0.5, Math.sqrt(Math.PI)],
  ]) {
    for (; value < 170; gamma *= value++) close(logGamma(value), Math.log(gamma), 1e-14, `at ${value}`);
  }
});

test("the ends of the range are right", () => {
  close(logGamma(1e-200), 200 * Math.LN10, 1e-14);
  assert.equal([0, Infinity, -1].map(logGamma), [Infinity, Infinity, Number.NaN]);
});

test.run();
