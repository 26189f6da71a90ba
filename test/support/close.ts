// Assertions that numbers are nearly equal.
import * as assert from "uvu/assert";

/** Asserts |actual - expected| <= tolerance * max(1, |expected|), for numbers or for arrays of them. */
export function close(actual, expected, tolerance, label = "value") {
  if (typeof expected === "number") {
    const within =
      Number.isFinite(expected) && Math.abs(actual - expected) <= tolerance * Math.max(1, Math.abs(expected));
    assert.ok(within || actual === expected, `${label}: ${actual} is not within ${tolerance} of ${expected}`);
    return;
  }
  assert.is(actual.length, expected.length, `${label}: lengths differ`);
  for (let index = 0; index < expected.length; index++) {
    close(actual[index], expected[index], tolerance, `${label}[${index}]`);
  }
}

/** The same with an absolute tolerance, for one number. */
export function near(actual, expected, tolerance = 1e-12) {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${actual} is not within ${tolerance} of ${expected}`);
}
